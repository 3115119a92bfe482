"""Planning every variation of a study, and comparing the plans."""
