scale: paper    # or preview

# What the preview changes in each sweep. Any grid value that is also the paper's is reused by it.
preview:
  fig2_simulation:
    parameters:
      p: [{start: 0, stop: 0.1, step: 0.02}, {start: 0.15, stop: 0.4, step: 0.05}, {start: 0.5, stop: 1, step: 0.1}]
    replicas: 10
  fig2_pair_approximation:
    parameters:
      p: {start: 0, stop: 1, step: 0.02}
  fig4_basins:
    parameters:
      initial_top: {start: 0.05, stop: 0.95, step: 0.15}
      initial_bottom: {start: 0.05, stop: 0.95, step: 0.15}
  fig4_simulation: {replicas: 10}
  fig5A_coevolution: {parameters: {steps: 4e7}, replicas: 4}
  fig5B_coevolution: {parameters: {steps: 4e7}, replicas: 4}
  fig5B_large: {parameters: {steps: 4e7}, replicas: 8}
  figS1_pair_approximation:
    parameters:
      p: {start: 0, stop: 1, step: 0.02}
  figS4_coevolution: {parameters: {steps: 4e7}, replicas: 4}
  figS4_large: {parameters: {steps: 4e7}, replicas: 8}
  figS7_coevolution: {replicas: 4}
