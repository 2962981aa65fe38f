"""Reading, replaying and writing bags, videos, images and IMU tables, with the extra `tools`."""
