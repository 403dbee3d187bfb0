"""Statistical models that stand alone and also feed the optimisation."""
