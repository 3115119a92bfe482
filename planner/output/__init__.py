"""Results as files, as a report and in words."""
