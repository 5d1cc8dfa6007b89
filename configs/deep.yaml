# Figs. 2 and 3 continued to 7 dB by importance sampling.
code:
  - BCH[63,39,9]
  - BCH[63,36,11]
decoders: [NSA, A, B, C, ML]
snr_db: [5, 6, 7]
sampling: importance
stop: {precision: 0.2, frames: 1e6}
record: errors
figure: {name: deep, bounds: union}
