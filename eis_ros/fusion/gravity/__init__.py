"""Which way is up, and the turn that keeps the world of the poses upright."""
