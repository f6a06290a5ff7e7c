"""The rows of the result tables, worked out from a site's estimates. A file serves one question."""
