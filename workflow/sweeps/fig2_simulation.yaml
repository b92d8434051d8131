# Figures 2, 3, S2 and S3. Parameters that are left out have the paper's values.
method: simulation
parameters:
  mode: [nis, scs, cis]
  c: [0.30, 0.35, 0.40]
  p: [{start: 0, stop: 0.4, step: 0.01}, {start: 0.5, stop: 1, step: 0.1}]
  steps: 6e6
replicas: 100
seed: 1
