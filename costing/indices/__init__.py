"""Figures read from a dispatch: capacity credit, frequency and duration, and the weeks."""
