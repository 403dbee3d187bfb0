"""Effort paths: optimised, simulated and compared."""
