"""Dynamic programming over fleets, which rounds the master's plan, improves it and proves it."""
