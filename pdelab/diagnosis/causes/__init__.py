"""The causes of a wrong order on pdelab's own ladders. Each returns a finding, or None if it does not hold."""
