"""The operating programme: one linear programme for all that links hours or areas."""
