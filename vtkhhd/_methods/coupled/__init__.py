"""The decomposition for sparse particles, in which the fitted velocity foretells the pressure."""
