"""From plans to a quota."""
