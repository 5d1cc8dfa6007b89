# The paper's decoders on both of its codes, in under a minute.
code:
  - BCH[63,39,9]
  - BCH[63,36,11]
decoders: [NSA, A, B, C, ML]
snr_db: {start: 1, stop: 4.5, step: 0.5}
stop: {errors: 50, frames: 1e6}
record: errors
seed: 1
