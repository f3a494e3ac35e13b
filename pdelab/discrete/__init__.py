"""A scheme on a grid: its values, its Jacobian, and its lowering to a three-point operator."""
