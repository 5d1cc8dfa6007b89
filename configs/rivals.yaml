# The paper's decoders against today's, on the same frames of BCH[63,39,9].
code: BCH[63,39,9]

decoders:
  - A                                     # the paper's three decoders
  - B
  - C
  - {name: ABP, bm: true}                 # the rivals that it cites
  - MBBP
  - RRD
  - {name: Chase, flips: 6}               # BM on 64 test patterns
  - GRAND                                 # guessing the noise, from hard decisions
  - {name: ORBGRAND, max_queries: 1e8}    # from the ranks of the reliabilities
  - {name: SGRAND, max_queries: 1e8}      # from the LLRs themselves
  - GCD                                   # guessing the codeword
  - OSD                                   # ordered statistics, of order 2
  - ML

# Eb/N0 in dB. A curve ends once it is below the floor.
snr_db: "2:0.5:7"
stop: {errors: 200, frames: 1e7, fer_floor: 3e-4}
record: errors

figures:
  - {name: rivals, legend: below}
  - {name: rivals-tradeoff, tradeoff: 1e-3}    # each one's time, at the SNR that it needs
