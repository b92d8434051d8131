# Figure 5A and C: 7.2e9 steps at each point over 7 runs, rounded up to whole phases.
method: coevolution
parameters:
  n: 400
  p: {start: 0.01, stop: 0.05, step: 0.01}
  mu: 1e-4
  steps: 1028580000
replicas: 7
seed: 1
