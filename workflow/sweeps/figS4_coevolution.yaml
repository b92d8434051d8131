# Figure S4: 4.7e9 steps at each point over 6 runs, rounded up to whole phases.
method: coevolution
parameters:
  n: 400
  c: [0.20, 0.25, 0.30]
  p: [0.03, 0.04, 0.05, 0.1]
  mu: 1e-4
  steps: 783340000
replicas: 6
seed: 1
