"""Frozen values that every step shares, and the errors."""
