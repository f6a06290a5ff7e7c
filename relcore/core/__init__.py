"""Errors, units, times, random streams and numerical tools, which every other package uses."""
