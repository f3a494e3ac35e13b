"""What a scheme's formula says of it, with no run: its truncation error, and von Neumann's stability."""
