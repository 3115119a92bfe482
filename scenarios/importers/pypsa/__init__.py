"""Reading a network that PyPSA exported as a folder of CSV files."""
