"""Motion blur: how each frame is smeared, how to undo that, and which frames are sharpest."""
