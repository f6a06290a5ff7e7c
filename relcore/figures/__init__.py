"""Tables in, figures out. Nothing is computed here that a table does not hold."""
