# The paper's games, on top layers of the same mean degree.
parameters:
  mode: [nis, scs, cis]
  p: {start: 0, stop: 0.8, step: 0.05}
  n: 900
  steps: 1e6
  top_network:
    kind: [random_regular, erdos_renyi, scale_free]
    degree: 4
replicas: 30
