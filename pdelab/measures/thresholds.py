"""Thresholds that more than one part of pdelab judges by."""

# How far an observed order may fall below theory. Sound ladders of modest grids stay within it, and the mildest common
# defect, a square-root singularity, costs half an order.
ORDER_TOLERANCE = 0.25

# How far it may lie above theory. Wider, since the next term of the error lifts the order on coarse grids.
ORDER_EXCESS_TOLERANCE = 0.35

# Past this cell Péclet number, central differences lose the maximum principle and their solutions wiggle.
CENTRAL_PECLET_LIMIT = 2

# The relative misfit below which two formulas count as equal: far above round-off, and far below any slip of the pen.
FORMULA_TOLERANCE = 1e-8

# The share of the whole error from which one source of error visibly bends the order of another.
MASKING_SHARE = 0.2

# Refining lowers the cell Péclet number if it leaves less than this share of it; halving h should leave a half.
PECLET_FALLS = 0.9

# A singularity like distance^s is a jump if the fitted s is below this, which is about the error of that fit.
JUMP_EXPONENT = 0.15

# At a lower order, Richardson's estimate would be a huge multiple of the difference, and mean nothing.
LEAST_ORDER = 0.1
