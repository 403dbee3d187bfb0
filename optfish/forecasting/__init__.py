"""Box-Jenkins forecasts of a yearly series."""
