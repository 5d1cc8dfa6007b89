# The paper's Fig. 2, with every redundant check searched for cuts.
code: BCH[63,36,11]
decoders:
  - {name: NSA, redundant_rows: all}
  - {name: A, redundant_rows: all}
  - {name: B, redundant_rows: all}
  - {name: C, redundant_rows: all}
  - ML
snr_db: {start: 1, stop: 5, step: 0.5}
stop: {errors: 400, frames: 8e7}
record: errors
figure: {name: fig2-all-rows, title: all rows, cost: pivots}
