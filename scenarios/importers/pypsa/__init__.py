"""Reading a PyPSA network, from a netCDF file or a folder of CSV files.

Each mapping declares the attributes that it honours. `audit` then warns of every other one that
is not at PyPSA's default, and a mapping that only approximates gives its own warning.
"""
