"""What every result can do: print, plot, export and be saved."""
