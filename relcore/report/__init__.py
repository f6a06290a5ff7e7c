"""Pages, filled from result tables and figures."""
