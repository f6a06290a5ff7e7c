"""From loads and resistances to the probability of failure."""
