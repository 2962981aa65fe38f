"""`fill`: where the view reaches past the input, it shows what earlier frames saw there."""
