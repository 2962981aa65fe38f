"""What is wrong with the live node, and how it says so."""
