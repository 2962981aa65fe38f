"""The default smoother. `python docs/smoothing.py --tune` finds the constants of its parts."""
