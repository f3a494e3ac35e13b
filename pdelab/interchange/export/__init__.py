"""pdelab export: solutions as files for other programs."""
