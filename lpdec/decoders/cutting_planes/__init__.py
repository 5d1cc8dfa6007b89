"""LP decoders that add cuts: ALP, the NSA, and the paper's decoders on top of it."""
