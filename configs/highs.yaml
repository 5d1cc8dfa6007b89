# The runtime panels on a general LP solver, as in the paper. It is slow, so there are few frames.
code:
  - BCH[63,39,9]
  - BCH[63,36,11]
decoders: [NSA, A, B, C]
snr_db: {start: 1, stop: 5, step: 0.5}
stop: {errors: 50, frames: 2000}
solver: highs
record: errors
figure: {name: highs, title: on HiGHS}
