# Decoder A with N = 1 to 10 attempts. N = 1 is decoder C.
code:
  - BCH[63,39,9]
  - BCH[63,36,11]
decoders:
  - {name: A, attempts: 1, label: N = 1}
  - {name: A, attempts: 2, label: N = 2}
  - {name: A, attempts: 3, label: N = 3}
  - {name: A, attempts: 4, label: N = 4}
  - {name: A, attempts: 5, label: N = 5}
  - {name: A, attempts: 6, label: N = 6}
  - {name: A, attempts: 7, label: N = 7}
  - {name: A, attempts: 8, label: N = 8}
  - {name: A, attempts: 9, label: N = 9}
  - {name: A, attempts: 10, label: N = 10}
snr_db: [2.5, 3, 3.5, 4, 4.4, 4.8]
stop: {errors: 300, frames: 3e6, fer_floor: 7e-5}
record: errors
figure: {name: attempts, title: decoder A, cost: [time, pivots]}
