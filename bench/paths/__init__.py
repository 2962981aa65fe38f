"""The bench for smoothers: camera paths with no pictures, and so a thousand frames a second."""
