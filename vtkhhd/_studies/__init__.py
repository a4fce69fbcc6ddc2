"""Work with known answers: comparing with a simulation, virtual experiments, and the paper's validation."""
