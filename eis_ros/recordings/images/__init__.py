"""Image files as a recording: a folder, a pattern, or a data set in the EuRoC layout."""
