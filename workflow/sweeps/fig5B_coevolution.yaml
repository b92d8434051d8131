# Figures 5B, 5D and S6A: 1.4e9 steps at each point over 6 runs, rounded up to whole phases.
method: coevolution
parameters:
  n: 400
  p: {start: 0.01, stop: 0.05, step: 0.01}
  alpha: 0.95
  mu: 1e-3
  steps: 233340000
replicas: 6
seed: 1
