"""How did the camera turn? The nine-state filter, the trust in the gyro, and gravity."""
