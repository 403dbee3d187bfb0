"""Simulated stocks, and closed-loop tests of advice on them."""
