"""The importer of PRAS systems: `file` reads one, and `study` converts its `plants` and `lines`."""
