# +/- is one standard deviation.
/**:
  ros__parameters:
    time_offset: 0.039725  # +/- 0.00015 s
    camera_from_imu: [0.999998, 0.001728, -0.000540, -0.000544, 0.002346, -0.999997, -0.001727, 0.999996, 0.002347]  # +/- 0.37 degrees
    gyro_scale: 1.058147  # +/- 0.0069
    # field_of_view: 65.000000  # not determined
    readout_time: 0.018852  # +/- 0.00024 s
    # exposure_time: 0.000000  # not determined
