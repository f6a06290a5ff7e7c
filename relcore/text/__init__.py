"""From bytes to rows of cells, for records, the table of sites and side tables alike."""
