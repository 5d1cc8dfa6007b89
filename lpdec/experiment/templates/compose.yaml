# The paper's decoders A and B against others that are made from lpdec's parts.
#
#   lpdec simulate THIS-FILE     about two minutes
#   lpdec plot results/
#   lpdec report results/        the gaps between the curves

code: BCH[63,39,9]

decoders:
  - A
  - B                                     # it branches on the least reliable fractional position
  - name: B
    branch: most-fractional               # or your own function, as "module:attribute"
    label: B, most fractional
  - name: cascade                         # OSD gets the frames on which C fails,
    stages: [C, {name: OSD, order: 2}]
    input: soft                           # and orders their bits by C's optimum
    label: LP+OSD
  - name: cascade
    stages:                               # H is dense, so BP's messages must be damped
      - {name: BP, rule: min-sum, scale: 0.1, iterations: 3}
      - {name: OSD, order: 2}
    input: soft                           # OSD orders the bits by BP's beliefs
    label: BP+OSD
  - OSD                                   # of order 2, with the channel's order
  - ML

# Eb/N0 in dB.
snr_db: "2:0.5:5"
stop: {errors: 300, frames: 1e7}
record: errors
