"""What a header says, whatever its language, spelling and unit."""
