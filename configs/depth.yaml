# Decoder B with depths 1 to 8.
code:
  - BCH[63,39,9]
  - BCH[63,36,11]
decoders:
  - {name: B, depth: 1, label: depth 1}
  - {name: B, depth: 2, label: depth 2}
  - {name: B, depth: 3, label: depth 3}
  - {name: B, depth: 4, label: depth 4}
  - {name: B, depth: 5, label: depth 5}
  - {name: B, depth: 6, label: depth 6}
  - {name: B, depth: 7, label: depth 7}
  - {name: B, depth: 8, label: depth 8}
  - ML
snr_db: [2.5, 3, 3.5, 4, 4.4, 4.8]
stop: {errors: 200, frames: 2e6, fer_floor: 7e-5}
record: errors
figure: {name: depth, title: decoder B}
