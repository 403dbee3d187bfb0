"""Harvest rules: next year's quota or effort from the latest index, optimised over many futures."""
