# Figure S8: one run.
method: coevolution
parameters:
  n: 400
  p: 0.05
  mu: 1e-4
  steps: 1e8
record_every: 40000
replicas: 1
seed: 1
