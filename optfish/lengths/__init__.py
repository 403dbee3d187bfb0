"""Length-cohort and per-recruit analysis."""
