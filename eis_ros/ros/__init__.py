"""The live shell around the pipeline. Only this folder and the demo import rclpy."""
