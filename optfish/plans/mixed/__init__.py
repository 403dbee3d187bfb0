"""Plans for several fleets and stocks."""
