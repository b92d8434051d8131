method: pair_approximation
parameters: {mode: [nis, scs, cis], p: 0.1, steps: 1e5}
