"""Estimators: each turns a `Series` into a `Fitted` hazard, and knows nothing else of the site."""
