"""Results on disk: a folder or a workbook."""
