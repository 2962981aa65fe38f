"""The IMU log of a video or of images, as a text table."""
