"""Whatever a robot publishes of its own motion, as the samples of an IMU on the camera."""
