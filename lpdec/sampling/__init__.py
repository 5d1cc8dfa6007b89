"""Sending frames through a channel and a decoder, and counting the errors.

`link` and `error_counter` serve every run. For importance sampling, `importance/` draws and weighs
frames from a proposal distribution, and `pilot/` finds that distribution.
"""
