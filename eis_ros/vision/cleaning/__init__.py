"""What is taken out of the pictures before any estimator sees them."""
