"""Options, scenario files and bundled cases."""
