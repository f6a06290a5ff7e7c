"""Station files in, one record out."""
