# Figure S1: very kind and very harsh costs.
method: pair_approximation
parameters:
  mode: [nis, scs, cis]
  c: [0.05, 0.1, 0.5, 0.6]
  p: {start: 0, stop: 1, step: 0.01}
  steps: 6e6
