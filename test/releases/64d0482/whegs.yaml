# The Whegs robot of Smith et al., in SI units. For another robot, start from no file at all, or
# from the one that `eis calibrate` prints. docs/parameters.md lists every parameter.
/**:
  ros__parameters:
    # The paper gives no sign. With auto_calibrate on, this is only the initial estimate.
    time_offset: 0.13

    # Table V's averages for roll, pitch and yaw: the root of rho, in (deg/s)^2, and 1 / beta.
    gyro_bias_sigma: [0.00612, 0.00294, 0.00349]
    gyro_bias_time: [300.0, 546.0, 897.0]

    # Equation 16's largest rate variance, 3.6e-5 (deg/s)^2 a sample. The angle's variance beside
    # it, 9.2e-9 deg^2, implies 16 ms between samples.
    gyro_noise: 1.3e-5
