"""Which lens describes the picture: the one that was given, unless the motion refutes it."""
