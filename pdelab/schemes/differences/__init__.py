"""pdelab's own differences in space: finite volumes and central differences."""
