# The paper's decoders A and B against others that are made from lpdec's parts.
#
#   lpdec simulate THIS-FILE     about a minute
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
    stages: [{name: BP, iterations: 5}, {name: OSD, order: 2}]
    input: soft                           # or by BP's beliefs
    label: BP+OSD
  - OSD                                   # of order 2, with the channel's order
  - ML

# Eb/N0 in dB.
snr_db: "2:0.5:5"
stop: {errors: 300, frames: 1e7}
record: errors
