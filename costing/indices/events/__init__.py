"""Counting the times that load passes available capacity (Finger 1979, III.B and III.F)."""
