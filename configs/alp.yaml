# Adaptive LP decoding, and Algorithm 2 on top of it.
code:
  - BCH[63,39,9]
  - BCH[63,36,11]
decoders:
  - ALP
  - {name: ALP-diversity, attempts: 2, label: "Algorithm 2, N = 2"}
  - {name: ALP-diversity, attempts: 5, label: "Algorithm 2, N = 5"}
  - {name: ALP-diversity, attempts: 10, label: "Algorithm 2, N = 10"}
  - NSA
snr_db: {start: 2, stop: 10, step: 1}
stop: {errors: 200, frames: 5e6, fer_floor: 1e-4}
record: errors
figure: {name: alp, title: ALP and Algorithm 2}
