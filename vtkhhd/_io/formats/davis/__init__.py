"""LaVision DaVis."""
