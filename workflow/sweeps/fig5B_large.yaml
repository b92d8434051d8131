# Figure 5B with many more runs, and with p up to 0.9, since the paper does not give its values.
# The count was fixed unseen, by timing alone, to fit 40 minutes together with figS4_large.
method: coevolution
parameters:
  n: 400
  p: [{start: 0.01, stop: 0.05, step: 0.01}, {start: 0.1, stop: 0.9, step: 0.1}]
  alpha: 0.95
  mu: 1e-3
  steps: 233340000
replicas: 200
seed: 1
