"""Why another solver's output misses its order, for `pdelab verify`."""
