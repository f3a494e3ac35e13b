"""Performing runs: in this process or on workers, with a store of those that are finished."""
