"""The evidence of a finished ladder, and the control runs that test a cause."""
