"""Where runs are computed: in this process, in a pool of local ones, or on a Dask cluster."""
