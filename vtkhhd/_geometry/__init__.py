"""Where the fluid is: planes, bodies, patches and the lattice of the global step."""
