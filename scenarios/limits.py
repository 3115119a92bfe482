"""The largest inputs that are taken. Each is checked before memory is spent on it."""

FILE_BYTES = 256 * 2**20
SETTINGS_BYTES = 4 * 2**20
UNPACKED_BYTES = 512 * 2**20
SERIES_ROWS = 5_000_000
TABLE_ROWS = 200_000
COLUMNS = 16_384
CELLS = 50_000_000

UNITS = 100_000
CANDIDATES = 1_000
STAGES = 200
AREAS = 60
TIES = 2_000
GRID_CASES = 10_000
NAME_LENGTH = 200

UNIT_MW = 1_000_000
"""No unit, nor a country's whole wind fleet, reaches a terawatt; 1 MW typed in watts does."""
LOAD_MW = 10_000_000
LEAST_MW = 1e-6
NUMBER = 1e18
COLDEST_C, HOTTEST_C = -90.0, 60.0
