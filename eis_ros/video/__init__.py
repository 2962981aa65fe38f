"""Video on a topic, for the node and the replay alike. Only `packets` and `colour` need no PyAV."""
