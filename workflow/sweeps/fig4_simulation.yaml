# Figure 4D-I: starts on both sides of the boundary, from which the figure picks.
method: simulation
parameters:
  mode: [nis, scs, cis]
  p: [0, 0.3, 0.5]
  initial_top: [0.2, 0.5]
  initial_bottom: [0.1, 0.5, 0.8]
  steps: 6e6
record_every: 60000
replicas: 200
seed: 1
