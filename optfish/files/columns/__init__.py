"""What each column of a grid is: its years, its stocks and fleets, its catch, effort and indices."""
