# Codes of length 128 with 64 message bits, against the finite-length bounds.
# Each code names, by their labels, the decoders below that run on it.
codes:
  - {polar: 128, k: 64, order: ga, design_db: 3, label: polar, decoders: SC}
  - {polar: 128, k: 64, order: ga, design_db: 3, crc: CRC6, label: polar + CRC6, decoders: SCL-32}
  - {polar: 128, k: 64, order: rm, convolution: "1011011", label: PAC, decoders: SCL-128}
  - {name: "RM(3,7)", label: Reed-Muller, decoders: OSD-4}
  - {name: "eBCH(128,64)", label: extended BCH, decoders: OSD-4}
  - {convolutional: ["515", "677"], k: 64, termination: tail-biting, label: TBCC m=8, decoders: ML}
  - {convolutional: ["5537", "6131"], k: 64, termination: tail-biting, label: TBCC m=11, decoders: ML}
  # With your own copy of base graph 2 of 3GPP TS 38.212, and BP among the decoders:
  # - {nr_ldpc: bg2.csv, n: 128, k: 64, label: 5G LDPC, decoders: BP}

decoders:
  - SC
  - {name: SCL, list: 32, label: SCL-32}
  - {name: SCL, list: 128, label: SCL-128}
  - {name: OSD, order: 4, label: OSD-4}
  - ML

# Eb/N0 in dB. The last point takes most of the time.
snr_db: "1:0.5:3"
stop: {errors: 100, frames: 2e6}
record: errors

figure:
  name: short-codes
  title: 64 message bits in 128
  together: true
  bounds: [rcu, converse, sphere]
  legend: below
