"""A week's risk and cost as functions of the units that are out for maintenance."""
