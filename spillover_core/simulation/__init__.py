"""The agent-based simulation: one random stream, and two kernels that agree bit for bit."""
