# Figure S7 shows the first run. The others give its claim an interval.
method: coevolution
parameters:
  n: 400
  p: 0.05
  alpha: 0.95
  mu: 1e-3
  steps: 2.5e7
record_every: 20000
replicas: 20
seed: 1
