"""Running many tasks on local processes or a cluster."""
