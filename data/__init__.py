"""The bundled cases: their tables and scenario files."""
