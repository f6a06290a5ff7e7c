"""The chance that a level is passed within some years, with its uncertainty."""
