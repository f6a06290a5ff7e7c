"""One module for each stage: read earlier tables, call the mathematics, return new tables."""
