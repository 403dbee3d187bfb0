"""Views of plans for fleets and stocks that have names. They compute nothing."""
