# +/- is one standard deviation.
/**:
  ros__parameters:
    time_offset: 0.039709  # +/- 0.00016 s
    camera_from_imu: [0.999998, 0.001620, -0.000720, -0.000728, 0.005193, -0.999986, -0.001616, 0.999985, 0.005194]  # +/- 0.4 degrees
    gyro_scale: 1.058979  # +/- 0.0073
    # field_of_view: 65.000000  # not determined
    readout_time: 0.018746  # +/- 0.00024 s
    # exposure_time: 0.000000  # not determined
