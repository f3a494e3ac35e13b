"""Tensor grids: axes, areas and volumes, and the sampling of data on them."""
