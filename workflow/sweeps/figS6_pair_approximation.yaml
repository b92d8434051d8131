# Figure S6B: each mode alone, at the points of Figure 5B. A claim compares it with alpha = 0.5.
method: pair_approximation
parameters:
  mode: [nis, scs, cis]
  n: 400
  p: {start: 0.01, stop: 0.05, step: 0.01}
  alpha: [0.5, 0.95]
  steps: 6e6
