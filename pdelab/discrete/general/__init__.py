"""Any equation on a grid, as difference expressions in the unknowns at offsets from a point."""
