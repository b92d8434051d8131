# Figure S5: each mode alone, at points of Figure S4.
method: pair_approximation
parameters:
  mode: [nis, scs, cis]
  n: 400
  c: [0.20, 0.30]
  p: [0.03, 0.04, 0.05, 0.1]
  steps: 6e6
