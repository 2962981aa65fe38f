"""The lens, and the offset, mount, scale and shutter, found a little in each frame."""
