"""Pool the annual maxima of a region: the index flood method, and a hierarchical GEV."""
