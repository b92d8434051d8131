# Figure 4A-C: where each start ends up, at equilibrium.
method: pair_approximation
parameters:
  mode: [nis, scs, cis]
  p: {start: 0.2, stop: 0.7, step: 0.1}
  initial_top: {start: 0.05, stop: 0.95, step: 0.05}
  initial_bottom: {start: 0.05, stop: 0.95, step: 0.05}
  steps: 3.6e7
