"""The renewal solver and its two routes, Laplace inversion and a lattice."""
