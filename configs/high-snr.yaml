# The cost at high SNR, where adaptation is most of the work. There are few errors to see.
code:
  - BCH[63,39,9]
  - BCH[63,36,11]
decoders: [NSA, A, B, C]
snr_db: [5, 6, 7, 8, 9]
stop: {frames: 2e6}
record: errors
figure: {name: high-snr, relative_to: NSA}
