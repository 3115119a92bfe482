"""The questions that are asked of one year of a study."""
