"""Flow physics on arrays: tracks, momentum models, forces and uncertainty."""
