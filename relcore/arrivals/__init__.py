"""When storms come: Poisson and renewal processes, and the renewal solver."""
