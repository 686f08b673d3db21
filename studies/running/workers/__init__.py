"""Where evaluations run: threads, processes or a Dask cluster."""
