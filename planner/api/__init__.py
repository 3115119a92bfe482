"""The public verbs: they take arguments in any form, and give results with provenance."""
