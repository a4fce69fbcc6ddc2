"""The Helmholtz-Hodge decomposition of sampled vector fields, by each method in `table`."""
