"""Parameter, calibration and mask files, for the node and `eis` alike. It needs no extra."""
