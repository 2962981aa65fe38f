"""What a robot publishes of its motion, as an IMU on the camera; and where it is told to look."""
