"""The default smoother. `python -m bench.smoothing --tune` finds the constants of its parts."""
