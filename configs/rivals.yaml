# The paper's decoders against today's, on the same frames of BCH[63,39,9].
code: BCH[63,39,9]

decoders:
  - A                                     # the paper's three decoders
  - B
  - C
  - ACG                                   # a later LP decoder, with more cuts than C
  - {name: ABP, bm: true}                 # the rivals that it cites
  - MBBP
  - RRD
  - mRRD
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
  - {name: rivals-lp, title: LP decoders, decoders: [A, B, C, ACG, ML]}
  - {name: rivals-bp, title: belief propagation, decoders: [ABP, MBBP, RRD, mRRD, A, ML]}
  - name: rivals-search
    title: searches and guesses
    decoders: [Chase, GRAND, ORBGRAND, SGRAND, GCD, OSD, B]
  - {name: rivals-tradeoff, tradeoff: 1e-3}    # each one's time, at the SNR that it needs
