# Does the paper's rise and collapse survive other rules, and payoffs coupled across the layers?
parameters:
  mode: [nis, scs]
  p: [0, 0.02, 0.05, {start: 0.1, stop: 0.9, step: 0.1}]
  n: 900
  steps: 1e6
  update: [fermi, replicator, death_birth, imitation, birth_death, best_takes_over, logit]
  coupling: [0, 0.5]
average: {from: 8e5}
replicas: 12
