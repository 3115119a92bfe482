"""Running jobs on the variations of a study: here, or on Dask workers."""
