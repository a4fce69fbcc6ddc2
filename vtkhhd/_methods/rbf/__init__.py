"""Kernel fits on patches, blended into smooth fields."""
