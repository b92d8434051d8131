method: coevolution
parameters:
  p: 0.3
  mu: 0.01
  steps: 400
  phase_steps: 50
  top_game: {R: 1, S: [-0.5, 0.5], T: 1.5, P: 0}
  top_network: {file: edges.csv}
  bottom_network: {kind: [random_regular, erdos_renyi, small_world, scale_free], degree: 2}
replicas: 2
record_every: 200
