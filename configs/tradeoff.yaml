# What each decoder costs, against the SNR that it needs for FER 1e-4. Three are left out.
# LP has billions of inequalities on these codes. LP-compact has the errors of ALP, and ALP-MIP
# those of ML, but each takes thousands of times as long.
code:
  - BCH[63,39,9]
  - BCH[63,36,11]
decoders: [NSA, A, B, C, ML, ACG, OSD, BP, BM, ALP, NSA-diversity, ALP-diversity, NSA-branch]
snr_db: {start: 4, stop: 10, step: 0.5}
stop: {errors: 100, frames: 2e6, fer_floor: 8e-5}
record: errors
figure: {name: tradeoff, tradeoff: 1e-4}
