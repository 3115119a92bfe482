"""What the methods that work with moments share."""
