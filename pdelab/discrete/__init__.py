"""Grids, and the one finite-volume stencil that every scheme shares."""
