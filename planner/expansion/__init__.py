"""Which plants to build, and when."""
