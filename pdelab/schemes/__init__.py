"""What a scheme is, and the ways to make one. Nothing here runs on a grid."""
