"""`eis benchmark --live`: the node beside a relay, over DDS on this machine."""
