parameters: {mode: [nis, scs, cis], p: [0.1, 0.4], n: 100, steps: 5000}
replicas: {min: 3, max: 8, standard_error: 0.05}
