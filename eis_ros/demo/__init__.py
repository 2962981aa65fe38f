"""`make demo`: the simulated robot's walk, stabilized and written as a video."""
