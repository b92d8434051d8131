# Figure S4 with enough runs to settle its claims. The count was fixed before any of them ran.
method: coevolution
parameters:
  n: 400
  c: [0.20, 0.25, 0.30]
  p: [0.03, 0.04, 0.05, 0.1]
  mu: 1e-4
  steps: 783340000
replicas: 200
seed: 1
