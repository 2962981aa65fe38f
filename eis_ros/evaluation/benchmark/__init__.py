"""What the pipeline costs on this computer, against a bare warp of OpenCV's."""
