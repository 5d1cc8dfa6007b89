"""Monte Carlo runs, from a request to a results folder.

`starting/` checks the request against the folder. In `scheduling/`, a `Schedule` keeps a
`PointScheduler` for each running point, which hands out `Unit`s of frames to an `Executor`: the
local pool or Dask (`executors/`). The workers run `jobs/`. Units count in the order of their
frames, so no result depends on timing, and only the parent process writes files. `timing/` is the
timing pass that ends a run.
"""
