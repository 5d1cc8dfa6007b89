# The paper's Fig. 3, with every redundant check searched for cuts.
code: BCH[63,39,9]
decoders:
  - {name: NSA, redundant_rows: all}
  - {name: A, redundant_rows: all}
  - {name: B, redundant_rows: all}
  - {name: C, redundant_rows: all}
  - ML
snr_db: {start: 1, stop: 5, step: 0.5}
stop: {errors: 400, frames: 8e7}
record: errors
figure: {name: fig3-all-rows, title: all rows, cost: pivots}
