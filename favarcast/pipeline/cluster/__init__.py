"""`--scheduler`: the same tasks on dask.distributed."""
