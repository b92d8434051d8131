# Figure 5B with enough runs to tell whether scs leads. Only `snakemake fig5B_large` asks for it.
method: coevolution
parameters:
  n: 400
  p: {start: 0.01, stop: 0.05, step: 0.01}
  alpha: 0.95
  mu: 1e-3
  steps: 233340000
replicas: 800
seed: 1
