"""A video's IMU log, as a text table."""
