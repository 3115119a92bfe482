"""Reading a GenX case, in the layout of version 0.4 or of 0.3."""
