"""Monte Carlo runs: the channel, the work units, and the runner over an executor."""
