"""`motion_model` `rigid`: the virtual camera has a position of its own."""
