"""When did it happen? Repaired stamps, the IMU's timeline, and frames aligned with it."""
