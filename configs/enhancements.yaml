# Section V: adaptation and the removal of inactive constraints, alone and together.
code:
  - BCH[63,39,9]
  - BCH[63,36,11]
decoders:
  - NSA
  - {name: NSA, adapt: true, label: NSA + adaptation}
  - {name: NSA, drop_inactive: true, label: NSA + removal}
  - C
snr_db: {start: 2, stop: 5.5, step: 0.5}
stop: {errors: 1000, frames: 1e7, fer_floor: 8e-5}
record: errors
figure: {name: enhancements, title: adaptation and removal, cost: [time, pivots]}
