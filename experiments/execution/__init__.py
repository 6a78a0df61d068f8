"""Do a study's units of work: in this process, in a pool of processes, or on a Dask cluster."""
