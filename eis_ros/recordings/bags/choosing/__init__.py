"""Which topics of a bag the stabilizer reads."""
