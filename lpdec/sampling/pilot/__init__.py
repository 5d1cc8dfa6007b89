"""The pilot: trial runs that adapt a proposal distribution to a decoder. See `adaptation`.

The pilot is seeded, and its frames count in no estimate. A point's proposal does not depend on the
grid of SNRs, and is stored with the run. The proposal is a mixture. At least 10% of it is the
channel's own noise. The rest aims at known kinds of failure under the code's symmetries, at weak
positions, at light codewords and at random sets of positions.

The pilot looks for failures in three ways:

1. `adaptation` starts where 5% of plain frames fail, and raises the SNR in stages. Each stage fits
   the proposal to the errors that it meets.
2. `search` looks for a failure that rules the error floor, and is too rare in the waterfall to be
   seen. It tries trapping sets, light pseudocodewords, single positions and, on the BSC and the
   BEC, all patterns of a few errors.
3. `survey` looks for an LP decoder's failures on only two or three wrong hard decisions that look
   very reliable. Such errors make about a sixth of the FER of C on BCH[63,39,9] at 6 dB. If they
   matter, the proposal covers them, and the run gets at least 400,000 frames.

If less than a tenth of the FER has an information bit in error, a second pilot follows those
errors.

What the pilot finds bears on the point's stop rule, its interval and its flag:

- A point stops on `precision` only after the 16,000 to a million frames in which the pilot expects
  300 effective errors, and not while a few weights dominate.
- The interval allows for one more error, whose weight comes from a power law fitted to the 25
  largest so far. If the survey has found failures, that error is at least so heavy that it would
  make a tenth of the FER in 400,000 frames. A point with fewer frames than the survey asks for is
  flagged unreliable.
- The pilot has found no good proposal if it saw no errors at some stage, ended with fewer than 8
  effective ones, or went below a FER of 1e-100, a sigma of 0.05 or a probability of 1e-30. The
  same holds if the search found failures that may make over 3% of the FER, and that the proposal
  seldom samples. The point is then flagged unreliable. In these cases, or with fewer than 25
  errors, the interval's upper end is about 37/frames, which the plain noise guarantees.
- The information bits are also flagged if they make less than a twentieth of the FER and the
  proposal does not aim at them.

The trial of `sampling: auto` counts work and not time (`work`), so every run makes the same choice,
which is stored. The trial takes a user's decoder to need 20 microseconds a frame.
"""
