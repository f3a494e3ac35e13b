"""`pdelab analyze`: what a textbook would say of each scheme of a config, derived from its rules."""
