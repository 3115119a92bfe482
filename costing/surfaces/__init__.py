"""Cost and risk as functions of how many units are added to a fleet: in batches, and bounded."""
