# The paper's Fig. 2.
code: BCH[63,36,11]
decoders: [NSA, A, B, C, ML]
snr_db: {start: 1, stop: 5, step: 0.5}
stop: {errors: 400, frames: 8e7}
record: errors
figures:
  - fig2
  - {name: cost, cost: [time, lp_solves, pivots], percentile: true}
  - {name: relative, cost: [time, pivots], relative_to: NSA, decoders: [NSA, A, B, C]}
  - deep
