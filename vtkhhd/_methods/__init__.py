"""The Helmholtz-Hodge decomposition of sampled vector fields."""
