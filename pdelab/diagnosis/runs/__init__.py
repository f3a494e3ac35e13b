"""What a single run shows: a failure, an instability, an early stop, or round-off."""
