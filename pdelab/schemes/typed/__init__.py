"""Schemes that are a stencil, typed or named."""
