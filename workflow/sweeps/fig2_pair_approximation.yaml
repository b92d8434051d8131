# The lines of Figures 2, 3, S2 and S3.
method: pair_approximation
parameters:
  mode: [nis, scs, cis]
  c: [0.30, 0.35, 0.40]
  p: {start: 0, stop: 1, step: 0.01}
  steps: 6e6
