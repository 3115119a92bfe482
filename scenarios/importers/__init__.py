"""Studies from other tools' files."""
