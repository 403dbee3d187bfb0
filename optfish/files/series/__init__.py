"""From columns whose roles are known to one stock's yearly series."""
