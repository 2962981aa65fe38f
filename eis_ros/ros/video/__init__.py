"""Video into and out of the node. PyAV is loaded only once a stream needs it."""
