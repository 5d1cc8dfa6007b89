"""Where jobs run: in processes here, on Dask, or under Slurm."""
