# Any one-shot game on top, above the paper's repeated game.
parameters:
  mode: nis
  p: [0, 0.1, 0.3]
  n: 900
  steps: 1e6
  top_game:
    R: 1
    S: {start: -1, stop: 1, step: 0.1}
    T: {start: 0, stop: 2, step: 0.1}
    P: 0
replicas: 20
