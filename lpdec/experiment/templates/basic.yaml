# An experiment for lpdec. Only code, decoders and snr_db are required.
#
#   lpdec simulate THIS-FILE     stop it whenever you like: the same command goes on
#   lpdec plot results/          draws error rates and runtimes

# A name such as BCH[63,36], Golay[24,12], RM(2,6), QR(48,24) or RS(15,9); a matrix file
# (alist, text, .qc, .mtx, .npy, .mat); a mapping such as {file: h.alist, punctured: "0-95"};
# or a list of these. `lpdec info CODE` shows how one is read.
code: BCH[63,39,9]

# NSA, A, B, C and ML suit short, dense codes, BP and ADMM suit LDPC codes, and SCL suits polar
# codes. `lpdec list decoders` has many more.
decoders:
  - NSA
  - C
  - {name: B, depth: [2, 4]}    # a list is a sweep: a curve for each value
  - ML                          # exact maximum likelihood
  # - mine:make                 # your own: the function make(code) in mine.py, beside this file

# Eb/N0 in dB: a number, a list, or start:step:stop.
snr_db: "1:0.5:4"

# Or rayleigh. The channels bsc and bec take `probability: [0.01, 0.02]` in place of snr_db.
channel: awgn

# A point ends at whichever comes first. 100 errors give the FER to within about 20%.
stop: {errors: 100, frames: 1e6}

# Or auto, which turns to importance sampling where that is quicker: below a FER of about 1e-5.
sampling: plain

# A CSV row for each of a point's first million frames, and then for each frame in error.
# `all` writes a row for every frame, and `errors` only for those in error.
record: auto

# The same seed gives the same frames, to every decoder and on any number of workers.
seed: 1

# output: results/mine          # default: results/ and this file's name

# figure:
#   cost: none                  # the FER alone
#   bounds: [union, normal]
#   ylim: [1e-5, 1]
#   size: [3.5, 2.8]            # inches
