"""Every instant of a series: in this process, in worker processes or on a Dask cluster, with nothing lost."""
