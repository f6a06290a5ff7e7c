"""From a record to samples: storms, annual maxima and populations."""
