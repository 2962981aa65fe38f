"""Whether the live node keeps up, what is wrong with it, and how it says so."""
