"""Bags, videos and IMU tables, in and out, and their replay. They need the extra `tools`."""
