# The runtime panels on HiGHS, with every redundant check searched for cuts.
code:
  - BCH[63,39,9]
  - BCH[63,36,11]
decoders:
  - {name: NSA, redundant_rows: all}
  - {name: A, redundant_rows: all}
  - {name: B, redundant_rows: all}
  - {name: C, redundant_rows: all}
snr_db: {start: 2.5, stop: 5, step: 0.5}
stop: {errors: 50, frames: 2000}
solver: highs
record: errors
figure: {name: highs-all-rows, title: "all rows, on HiGHS"}
