# One run of Figure 2, just past the collapse.
parameters:
  mode: nis
  p: 0.38
  steps: 9e5
