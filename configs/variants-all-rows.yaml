# The enhancements and decoder A's attempts, with every redundant check searched for cuts.
code:
  - BCH[63,39,9]
  - BCH[63,36,11]
decoders:
  - &nsa {name: NSA, redundant_rows: all}
  - {<<: *nsa, adapt: true, label: NSA + adaptation}
  - {<<: *nsa, drop_inactive: true, label: NSA + removal}
  - {name: C, redundant_rows: all}
  - {name: A, redundant_rows: all, attempts: 5, label: N = 5}
  - {name: A, redundant_rows: all, attempts: 10, label: N = 10}
snr_db: {start: 2.5, stop: 5, step: 0.5}
stop: {errors: 400, frames: 4e6, fer_floor: 8e-5}
record: errors
figure: {name: variants-all-rows, title: all rows, cost: pivots}
