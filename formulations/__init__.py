"""The algebra: Pyomo models, and the growth, harvest and profit forms that they share. No I/O, no solving."""
