"""The public functions: the only layer that knows sources, scenarios and flat option names."""
