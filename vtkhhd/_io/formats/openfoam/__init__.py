"""OpenFOAM's cases and samples."""
