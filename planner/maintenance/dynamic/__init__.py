"""Dynamic programming over the weeks, which tightens the bound and often proves a schedule."""
