"""The default smoother, and its parts."""
