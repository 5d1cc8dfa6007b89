# Fig. 3 of Yufit, Lifshitz and Be'ery, "Efficient Linear Programming Decoding of HDPC Codes".
#
#   lpdec simulate THIS-FILE     some minutes. Stop it whenever you like: the same command goes on
#   lpdec plot results/          also while it runs
#   lpdec report results/        the gains over the NSA, and the gaps to ML

code: BCH[63,39,9]

# Each has the paper's settings for this code.
decoders:
  - NSA    # the separation algorithm that the paper starts from
  - A      # C, tried again under automorphisms of the code
  - B      # branch and bound
  - C      # the NSA on an adapted matrix, dropping inactive cuts
  - ML     # exact maximum likelihood

# Eb/N0 in dB, as start:step:stop. The last two points take most of the time.
snr_db: "1:0.5:5"

# A point ends at whichever comes first. 400 errors give the FER to within 10%.
stop: {errors: 400, frames: 8e7}

# A CSV row for each frame in error. `all` writes one for every frame.
record: errors

figure: fig3
