python:
  Camera:
    constructor:
      arguments:
        width: {position: 0}
        height: {position: 1}
        fx: {position: 2}
        fy: {position: 3}
        cx: {position: 4}
        cy: {position: 5}
        model: {position: 6, default: plumb_bob}
        distortion:
          position: 7
          default: []
        rectification:
          position: 8
          default: []
        baseline:
          position: 9
          default: [0.0, 0.0]
      required: [width, height, fx, fy, cx, cy]
    attributes: [baseline, cx, cy, distortion, fx, fy, height, image_from_optical, inverse_matrix, is_pinhole,
      matrix, max_radius, model, rectification, width]
    methods:
      nominal:
        arguments:
          width: {position: 0}
          height: {position: 1}
          field_of_view_deg: {position: 2}
        required: [width, height, field_of_view_deg]
      resized:
        arguments:
          width: {position: 0}
          height: {position: 1}
        required: [width, height]
      to_pixels:
        arguments:
          plane: {position: 0}
        required: [plane]
      to_plane:
        arguments:
          pixels: {position: 0}
        required: [pixels]
  Config:
    constructor:
      arguments:
        enabled: {default: true}
        crop: {default: 0.8}
        adaptive_crop: {default: false}
        fill: {default: 0.0}
        fill_age: {default: 1.0}
        output_width: {default: 0}
        output_height: {default: 0}
        smoothness: {default: 0.5}
        lookahead: {default: 0}
        horizon_lock: {default: false}
        mask: {default: ''}
        estimator: {default: optical_flow}
        smoother: {default: elastic}
        motion_model: {default: rotation}
        vision_noise: {default: fit}
        particles: {default: 200}
        seed: {default: 0}
        use_imu: {default: true}
        use_cmd_vel: {default: true}
        use_depth: {default: true}
        image_is_depth: {default: auto}
        auto_calibrate: {default: true}
        calibration: {default: ''}
        rectified: {default: auto}
        time_offset: {default: 0.0}
        camera_from_imu:
          default: [0.0, -1.0, 0.0, 0.0, 0.0, -1.0, 1.0, 0.0, 0.0]
        gyro_scale: {default: 1.0}
        field_of_view: {default: 65.0}
        readout_time: {default: 0.0}
        exposure_time: {default: 0.0}
        gyro_noise: {default: 0.0005}
        gyro_bias_sigma:
          default: [0.01, 0.01, 0.01]
        gyro_bias_time:
          default: [1000.0, 1000.0, 1000.0]
        imu_timeout: {default: 0.1}
        threads: {default: 1}
        image_transport: {default: raw}
        jpeg_quality: {default: 85}
        publish_tf: {default: true}
        virtual_frame: {default: ''}
        world_frame: {default: stabilizer_world}
      required: []
    attributes: [adaptive_crop, auto_calibrate, calibration, camera_from_imu, crop, enabled, estimator,
      exposure_time, field_of_view, fill, fill_age, gyro_bias_sigma, gyro_bias_time, gyro_noise, gyro_scale,
      horizon_lock, image_is_depth, image_transport, imu_timeout, jpeg_quality, lookahead, mask, motion_model,
      output_height, output_width, particles, publish_tf, readout_time, rectified, seed, smoother, smoothness,
      threads, time_offset, use_cmd_vel, use_depth, use_imu, virtual_frame, vision_noise, world_frame]
    methods:
      updated:
        arguments:
          changes: {position: 0}
        required: [changes]
  DepthFrame:
    constructor:
      arguments:
        stamp_ns: {position: 0}
        image: {position: 1}
        arrival_ns: {position: 2, default: null}
      required: [stamp_ns, image]
    attributes: [arrival_ns, image, stamp_ns]
    methods: {}
  Frame:
    constructor:
      arguments:
        stamp_ns: {position: 0}
        image: {position: 1}
        camera: {position: 2, default: null}
        arrival_ns: {position: 3, default: null}
        tag: {position: 4, default: null}
        is_depth: {position: 5, default: false}
      required: [stamp_ns, image]
    attributes: [arrival_ns, camera, image, is_depth, stamp_ns, tag]
    methods: {}
  ImuSample:
    constructor:
      arguments:
        stamp_ns: {position: 0}
        rate: {position: 1}
        acceleration: {position: 2, default: null}
        orientation_xyzw: {position: 3, default: null}
        arrival_ns: {position: 4, default: null}
      required: [stamp_ns, rate]
    attributes: [acceleration, arrival_ns, orientation_xyzw, rate, stamp_ns]
    methods: {}
  InputError:
    bases: [ValueError, Exception, BaseException, object]
  StabilizedDepth:
    constructor:
      arguments:
        stamp_ns: {position: 0}
        tag: {position: 1}
        source: {position: 2}
        _view: {position: 3}
        _slot: {position: 4}
      required: [stamp_ns, tag, source, _view, _slot]
    attributes: [_slot, _view, camera, image, source, stamp_ns, tag]
    methods:
      render:
        arguments:
          out: {position: 0, default: null}
        required: []
  StabilizedFrame:
    attributes: [_painter, _seen, _view, camera, correction, frame, image, live_mask, orientation, orientation_covariance,
      position, rate, rate_covariance, raw_orientation, raw_position, shift]
    methods:
      render:
        arguments:
          out: {position: 0, default: null}
        required: []
      render_debug:
        arguments: {}
        required: []
  Stabilizer:
    constructor:
      arguments:
        config: {position: 0, default: null}
        mask: {position: 1, default: null}
        camera: {position: 2, default: null}
      required: []
    attributes: [config, patience, status, waiting]
    methods:
      add_command:
        arguments:
          yaw_rate: {position: 0}
        required: [yaw_rate]
      add_depth:
        arguments:
          depth: {position: 0}
        required: [depth]
      add_frame:
        arguments:
          frame: {position: 0}
        required: [frame]
      add_imu:
        arguments:
          '*': {}
        required: []
      flush:
        arguments: {}
        required: []
      reconfigure:
        arguments:
          config: {position: 0}
          mask: {position: 1, default: null}
          camera: {position: 2, default: null}
        required: [config]
      release:
        arguments: {}
        required: []
      reset:
        arguments: {}
        required: []
      set_mount:
        arguments:
          camera_from_imu: {position: 0}
        required: [camera_from_imu]
      take_depths:
        arguments: {}
        required: []
  Stabilizer.status: [gyro, calibration, problems]
  Stabilizer.status.calibration: [time_offset, camera_from_imu, gyro_scale, field_of_view, readout_time,
    exposure_time, uncertainty, waiting_for]
  Stabilizer.status.problems: [kind, message]
  profile_environment:
    arguments:
      environment: {position: 0}
    required: []
parameters:
  enabled: {default: true}
  crop:
    default: 0.8
    limits: [0.3, 1.0]
  adaptive_crop: {default: false}
  fill:
    default: 0.0
    limits: [0.0, 0.5]
  fill_age:
    default: 1.0
    limits: [0.0, 10.0]
  output_width:
    default: 0
    limits: [0, 8192]
  output_height:
    default: 0
    limits: [0, 8192]
  smoothness:
    default: 0.5
    limits: [0.0, 1.0]
  lookahead:
    default: 0
    limits: [0, 60]
  horizon_lock: {default: false}
  mask: {default: ''}
  estimator:
    default: optical_flow
    choices: [optical_flow, template, sift, harris, block, none]
  smoother:
    default: elastic
    choices: [elastic, lowpass, adaptive_kalman, sage_husa, particle, imm, kalman, mean, attenuation]
  motion_model:
    default: rotation
    choices: [rotation, rigid, translation, similarity, affine]
  vision_noise:
    default: fit
    choices: [fit, detector]
  particles:
    default: 200
    limits: [10, 100000]
  seed:
    default: 0
    limits: [0, 2147483647]
  use_imu: {default: true}
  use_cmd_vel: {default: true}
  use_depth: {default: true}
  image_is_depth:
    default: auto
    choices: [auto, 'true', 'false']
  auto_calibrate: {default: true}
  calibration: {default: ''}
  rectified:
    default: auto
    choices: [auto, 'true', 'false']
  time_offset:
    default: 0.0
    limits: [-10.0, 10.0]
  camera_from_imu:
    default: [0.0, -1.0, 0.0, 0.0, 0.0, -1.0, 1.0, 0.0, 0.0]
    limits: [-1.01, 1.01]
  gyro_scale:
    default: 1.0
    limits: [1.0e-05, 1000.0]
  field_of_view:
    default: 65.0
    limits: [1.0, 160.0]
  readout_time:
    default: 0.0
    limits: [-0.1, 0.1]
  exposure_time:
    default: 0.0
    limits: [0.0, 0.1]
  gyro_noise:
    default: 0.0005
    limits: [1.0e-07, 1.0]
  gyro_bias_sigma:
    default: [0.01, 0.01, 0.01]
    limits: [1.0e-07, 1.0]
  gyro_bias_time:
    default: [1000.0, 1000.0, 1000.0]
    limits: [0.1, 1000000.0]
  imu_timeout:
    default: 0.1
    limits: [0.0, 1.0]
  threads:
    default: 1
    limits: [0, 64]
  image_transport:
    default: raw
    choices: [raw, compressed]
  jpeg_quality:
    default: 85
    limits: [1, 100]
  publish_tf: {default: true}
  virtual_frame: {default: ''}
  world_frame: {default: stabilizer_world}
entry_points:
  console_scripts: [eis, simulated_robot, stabilizer_container, stabilizer_node]
  rclpy_components: ['eis_ros::StabilizerNode']
shared_files: [config/fastdds.xml, config/fastdds_link.xml, config/fastdds_localhost.xml, config/operator.yaml,
  config/rgbd.yaml, config/whegs.yaml]
commands:
  stabilize:
    arguments:
      argument 1: {takes_value: true}
      --params: {takes_value: true}
      --node: {takes_value: true}
      -p: {takes_value: true, repeats: true}
      --image-topic: {takes_value: true}
      --depth-topic: {takes_value: true}
      --imu-topic: {takes_value: true}
      --cmd-vel-topic: {takes_value: true}
      --imu: {takes_value: true}
      --calibration: {takes_value: true}
      --frame-rate: {takes_value: true}
      --keep-bars: {takes_value: false}
      argument 2: {takes_value: true}
      --side-by-side: {takes_value: false}
      --keep-topics: {takes_value: false}
      --overwrite: {takes_value: false}
    required: [argument 1, argument 2]
  calibrate:
    arguments:
      argument 1: {takes_value: true}
      --params: {takes_value: true}
      --node: {takes_value: true}
      -p: {takes_value: true, repeats: true}
      --image-topic: {takes_value: true}
      --depth-topic: {takes_value: true}
      --imu-topic: {takes_value: true}
      --cmd-vel-topic: {takes_value: true}
      --imu: {takes_value: true}
      --calibration: {takes_value: true}
      --frame-rate: {takes_value: true}
      --keep-bars: {takes_value: false}
    required: [argument 1]
  evaluate:
    arguments:
      argument 1: {takes_value: true}
      --params: {takes_value: true}
      --node: {takes_value: true}
      -p: {takes_value: true, repeats: true}
      --image-topic: {takes_value: true}
      --depth-topic: {takes_value: true}
      --imu-topic: {takes_value: true}
      --cmd-vel-topic: {takes_value: true}
      --imu: {takes_value: true}
      --calibration: {takes_value: true}
      --frame-rate: {takes_value: true}
      --keep-bars: {takes_value: false}
      argument 2: {takes_value: true}
      --output-topic: {takes_value: true}
      --skip: {takes_value: true, default: 1.0}
      --json: {takes_value: false}
      --max-shake: {takes_value: true}
      --max-jitter: {takes_value: true}
      --min-psnr: {takes_value: true}
      --min-stability: {takes_value: true}
      --min-cropping: {takes_value: true}
      --min-distortion: {takes_value: true}
      --min-tracked: {takes_value: true}
    required: [argument 1]
  report:
    arguments:
      argument 1: {takes_value: true}
      --params: {takes_value: true}
      --node: {takes_value: true}
      -p: {takes_value: true, repeats: true}
      --image-topic: {takes_value: true}
      --depth-topic: {takes_value: true}
      --imu-topic: {takes_value: true}
      --cmd-vel-topic: {takes_value: true}
      --imu: {takes_value: true}
      --calibration: {takes_value: true}
      --frame-rate: {takes_value: true}
      --keep-bars: {takes_value: false}
      argument 2: {takes_value: true}
      --compare: {takes_value: true, repeats: true}
      --overwrite: {takes_value: false}
    required: [argument 1, argument 2]
  simulate:
    arguments:
      argument 1: {takes_value: true}
      -p: {takes_value: true, repeats: true}
      --overwrite: {takes_value: false}
    required: [argument 1]
  benchmark:
    arguments:
      --size:
        takes_value: true
        choices: [vga, 720p, 1080p]
        repeats: true
      --seconds: {takes_value: true, default: 10}
      --rate: {takes_value: true, default: 30.0}
      -p: {takes_value: true, repeats: true}
      --no-peers: {takes_value: false}
      --live: {takes_value: false}
      --json: {takes_value: false}
    required: []
  reproduce:
    arguments:
      argument 1:
        takes_value: true
        choices: [smith, yaman, zhu, dong, jia]
      --plots: {takes_value: true}
      --overwrite: {takes_value: false}
    required: []
simulator_options:
  duration:
    default: 10.0
    limits: [0.1, 86400.0]
  seed:
    default: 0
    limits: [0, 2147483647]
  width:
    default: 640
    limits: [32, 4096]
  height:
    default: 480
    limits: [32, 4096]
  colour: {default: true}
  depth: {default: false}
  frame_rate:
    default: 30.0
    limits: [1.0, 240.0]
  distortion:
    default: [0.0, 0.0, 0.0, 0.0, 0.0]
    limits: [-2.0, 2.0]
  imu_rate:
    default: 200.0
    limits: [10.0, 2000.0]
  body:
    default: whegs
    choices: [whegs, quadruped, humanoid]
  speed:
    default: 0.5
    limits: [0.0, 5.0]
  gait_strength:
    default: 1.0
    limits: [0.0, 5.0]
  turns:
    default: 0.15
    limits: [0.0, 3.0]
  turn_rate:
    default: 0.8
    limits: [0.0, 5.0]
  moving_object:
    default: none
    choices: [none, box, textured, swaying]
  attachment:
    default: none
    choices: [none, legs, gripper, propellers, overlay, dirt, dots]
  light:
    default: steady
    choices: [steady, beacon, flashes, flicker]
  bare_walls: {default: false}
  stamp_jitter:
    default: 0.0
    limits: [0.0, 0.1]
  lose_every:
    default: 0
    limits: [0, 1000000]
  repeats:
    default: 0
    limits: [0, 100]
  time_offset:
    default: 0.0
    limits: [-10.0, 10.0]
  camera_from_imu:
    default: [0.0, -1.0, 0.0, 0.0, 0.0, -1.0, 1.0, 0.0, 0.0]
    limits: [-1.01, 1.01]
  gyro_scale:
    default: 1.0
    limits: [1.0e-05, 1000.0]
  gyro_noise:
    default: 0.0005
    limits: [1.0e-07, 1.0]
  field_of_view:
    default: 65.0
    limits: [1.0, 160.0]
  readout_time:
    default: 0.0
    limits: [-0.1, 0.1]
  exposure_time:
    default: 0.0
    limits: [0.0, 0.1]
evaluate_json:
  frames: int
  input: {shake: float, jitter: float, psnr: float, stability: float, tracked: float}
  output: {shake: float, jitter: float, psnr: float, stability: float, cropping: float, distortion: float,
    tracked: float}
  failed: list
benchmark_json:
  vga colour:
    case: str
    stages:
      align, rest: {wall_median: float, wall_p99: float, cpu_median: float, cpu_p99: float, cpu_mean: float}
      predict: {wall_median: float, wall_p99: float, cpu_median: float, cpu_p99: float, cpu_mean: float}
      measure: {wall_median: float, wall_p99: float, cpu_median: float, cpu_p99: float, cpu_mean: float}
      fuse: {wall_median: float, wall_p99: float, cpu_median: float, cpu_p99: float, cpu_mean: float}
      travel: {wall_median: float, wall_p99: float, cpu_median: float, cpu_p99: float, cpu_mean: float}
      calibrate: {wall_median: float, wall_p99: float, cpu_median: float, cpu_p99: float, cpu_mean: float}
      smooth: {wall_median: float, wall_p99: float, cpu_median: float, cpu_p99: float, cpu_mean: float}
      remember: {wall_median: float, wall_p99: float, cpu_median: float, cpu_p99: float, cpu_mean: float}
      render: {wall_median: float, wall_p99: float, cpu_median: float, cpu_p99: float, cpu_mean: float}
      pipeline: {wall_median: float, wall_p99: float, cpu_median: float, cpu_p99: float, cpu_mean: float}
      bare: {wall_median: float, wall_p99: float, cpu_median: float, cpu_p99: float, cpu_mean: float}
    peers: {}
  vga mono:
    case: str
    stages:
      align, rest: {wall_median: float, wall_p99: float, cpu_median: float, cpu_p99: float, cpu_mean: float}
      predict: {wall_median: float, wall_p99: float, cpu_median: float, cpu_p99: float, cpu_mean: float}
      measure: {wall_median: float, wall_p99: float, cpu_median: float, cpu_p99: float, cpu_mean: float}
      fuse: {wall_median: float, wall_p99: float, cpu_median: float, cpu_p99: float, cpu_mean: float}
      travel: {wall_median: float, wall_p99: float, cpu_median: float, cpu_p99: float, cpu_mean: float}
      calibrate: {wall_median: float, wall_p99: float, cpu_median: float, cpu_p99: float, cpu_mean: float}
      smooth: {wall_median: float, wall_p99: float, cpu_median: float, cpu_p99: float, cpu_mean: float}
      remember: {wall_median: float, wall_p99: float, cpu_median: float, cpu_p99: float, cpu_mean: float}
      render: {wall_median: float, wall_p99: float, cpu_median: float, cpu_p99: float, cpu_mean: float}
      pipeline: {wall_median: float, wall_p99: float, cpu_median: float, cpu_p99: float, cpu_mean: float}
      bare: {wall_median: float, wall_p99: float, cpu_median: float, cpu_p99: float, cpu_mean: float}
    peers: {}
  vga colour, lens:
    case: str
    stages:
      align, rest: {wall_median: float, wall_p99: float, cpu_median: float, cpu_p99: float, cpu_mean: float}
      predict: {wall_median: float, wall_p99: float, cpu_median: float, cpu_p99: float, cpu_mean: float}
      measure: {wall_median: float, wall_p99: float, cpu_median: float, cpu_p99: float, cpu_mean: float}
      fuse: {wall_median: float, wall_p99: float, cpu_median: float, cpu_p99: float, cpu_mean: float}
      travel: {wall_median: float, wall_p99: float, cpu_median: float, cpu_p99: float, cpu_mean: float}
      calibrate: {wall_median: float, wall_p99: float, cpu_median: float, cpu_p99: float, cpu_mean: float}
      smooth: {wall_median: float, wall_p99: float, cpu_median: float, cpu_p99: float, cpu_mean: float}
      remember: {wall_median: float, wall_p99: float, cpu_median: float, cpu_p99: float, cpu_mean: float}
      render: {wall_median: float, wall_p99: float, cpu_median: float, cpu_p99: float, cpu_mean: float}
      pipeline: {wall_median: float, wall_p99: float, cpu_median: float, cpu_p99: float, cpu_mean: float}
      bare: {wall_median: float, wall_p99: float, cpu_median: float, cpu_p99: float, cpu_mean: float}
    peers: {}
  vga colour and depth:
    case: str
    stages:
      align, rest: {wall_median: float, wall_p99: float, cpu_median: float, cpu_p99: float, cpu_mean: float}
      predict: {wall_median: float, wall_p99: float, cpu_median: float, cpu_p99: float, cpu_mean: float}
      measure: {wall_median: float, wall_p99: float, cpu_median: float, cpu_p99: float, cpu_mean: float}
      fuse: {wall_median: float, wall_p99: float, cpu_median: float, cpu_p99: float, cpu_mean: float}
      travel: {wall_median: float, wall_p99: float, cpu_median: float, cpu_p99: float, cpu_mean: float}
      calibrate: {wall_median: float, wall_p99: float, cpu_median: float, cpu_p99: float, cpu_mean: float}
      smooth: {wall_median: float, wall_p99: float, cpu_median: float, cpu_p99: float, cpu_mean: float}
      remember: {wall_median: float, wall_p99: float, cpu_median: float, cpu_p99: float, cpu_mean: float}
      render: {wall_median: float, wall_p99: float, cpu_median: float, cpu_p99: float, cpu_mean: float}
      pipeline: {wall_median: float, wall_p99: float, cpu_median: float, cpu_p99: float, cpu_mean: float}
      bare: {wall_median: float, wall_p99: float, cpu_median: float, cpu_p99: float, cpu_mean: float}
    peers: {}
  vga colour and depth, rigid:
    case: str
    stages:
      align, rest: {wall_median: float, wall_p99: float, cpu_median: float, cpu_p99: float, cpu_mean: float}
      predict: {wall_median: float, wall_p99: float, cpu_median: float, cpu_p99: float, cpu_mean: float}
      measure: {wall_median: float, wall_p99: float, cpu_median: float, cpu_p99: float, cpu_mean: float}
      fuse: {wall_median: float, wall_p99: float, cpu_median: float, cpu_p99: float, cpu_mean: float}
      travel: {wall_median: float, wall_p99: float, cpu_median: float, cpu_p99: float, cpu_mean: float}
      calibrate: {wall_median: float, wall_p99: float, cpu_median: float, cpu_p99: float, cpu_mean: float}
      smooth: {wall_median: float, wall_p99: float, cpu_median: float, cpu_p99: float, cpu_mean: float}
      remember: {wall_median: float, wall_p99: float, cpu_median: float, cpu_p99: float, cpu_mean: float}
      render: {wall_median: float, wall_p99: float, cpu_median: float, cpu_p99: float, cpu_mean: float}
      pipeline: {wall_median: float, wall_p99: float, cpu_median: float, cpu_p99: float, cpu_mean: float}
      bare: {wall_median: float, wall_p99: float, cpu_median: float, cpu_p99: float, cpu_mean: float}
    peers: {}
nodes:
  StabilizerNode:
    arguments:
      node_name: {position: 0, default: stabilizer}
      '**': {}
    required: []
  stabilizer_node:
    name: stabilizer
    subscriptions: {/robot/image: sensor_msgs/Image, /robot/imu: sensor_msgs/Imu, /robot/camera_info: sensor_msgs/CameraInfo,
      /tf_static: tf2_msgs/TFMessage}
    publishers: {/tf: tf2_msgs/TFMessage, /robot/stabilized/camera_info: sensor_msgs/CameraInfo, /robot/stabilized/live_mask: sensor_msgs/Image,
      /robot/stabilized/image: sensor_msgs/Image, /robot/stabilized/pose: geometry_msgs/PoseStamped, /robot/stabilized/pose_raw: geometry_msgs/PoseStamped,
      /robot/stabilized/correction: geometry_msgs/TransformStamped, /robot/stabilized/imu: sensor_msgs/Imu,
      /robot/stabilized/image/compressed: sensor_msgs/CompressedImage, /robot/stabilized/debug/image: sensor_msgs/Image,
      /robot/stabilized/depth: sensor_msgs/Image, /diagnostics: diagnostic_msgs/DiagnosticArray}
    reliable: [/tf, /robot/stabilized/camera_info, /robot/stabilized/live_mask, /robot/stabilized/image,
      /robot/stabilized/pose, /robot/stabilized/pose_raw, /robot/stabilized/correction, /robot/stabilized/imu,
      /robot/stabilized/image/compressed, /robot/stabilized/debug/image, /robot/stabilized/depth, /diagnostics]
    services: {/robot/stabilizer/reset: std_srvs/Trigger}
    parameters: [adaptive_crop, auto_calibrate, calibration, camera_from_imu, crop, enabled, estimator,
      exposure_time, field_of_view, fill, fill_age, gyro_bias_sigma, gyro_bias_time, gyro_noise, gyro_scale,
      horizon_lock, image_is_depth, image_transport, imu_timeout, jpeg_quality, lookahead, mask, motion_model,
      output_height, output_width, particles, publish_tf, readout_time, rectified, seed, smoother, smoothness,
      threads, time_offset, use_cmd_vel, use_depth, use_imu, use_sim_time, virtual_frame, vision_noise,
      world_frame]
  stabilizer_node, compressed:
    subscriptions: {/robot/image/compressed: sensor_msgs/CompressedImage, /robot/imu: sensor_msgs/Imu,
      /robot/camera_info: sensor_msgs/CameraInfo, /tf_static: tf2_msgs/TFMessage}
  simulated_robot:
    name: simulated_robot
    subscriptions: {}
    publishers: {/robot/image: sensor_msgs/Image, /robot/camera_info: sensor_msgs/CameraInfo, /robot/imu: sensor_msgs/Imu,
      /robot/simulated/cmd_vel: geometry_msgs/Twist}
    reliable: [/robot/image, /robot/camera_info, /robot/imu, /robot/simulated/cmd_vel]
    services: {}
    parameters: [body, camera_from_imu, depth, exposure_time, field_of_view, frame_rate, gyro_noise, gyro_scale,
      height, moving_object, readout_time, time_offset, use_sim_time, width]
launch_arguments:
  stabilizer.launch.py:
    image: {default: image}
    camera_info: {default: ''}
    depth: {default: depth}
    imu: {default: imu}
    cmd_vel: {default: cmd_vel}
    namespace: {default: ''}
    params_file: {default: ''}
    use_sim_time: {default: ''}
    enabled: {default: ''}
    crop: {default: ''}
    adaptive_crop: {default: ''}
    fill: {default: ''}
    fill_age: {default: ''}
    output_width: {default: ''}
    output_height: {default: ''}
    smoothness: {default: ''}
    lookahead: {default: ''}
    horizon_lock: {default: ''}
    mask: {default: ''}
    estimator: {default: ''}
    smoother: {default: ''}
    motion_model: {default: ''}
    vision_noise: {default: ''}
    particles: {default: ''}
    seed: {default: ''}
    use_imu: {default: ''}
    use_cmd_vel: {default: ''}
    use_depth: {default: ''}
    image_is_depth: {default: ''}
    auto_calibrate: {default: ''}
    calibration: {default: ''}
    rectified: {default: ''}
    time_offset: {default: ''}
    camera_from_imu: {default: ''}
    gyro_scale: {default: ''}
    field_of_view: {default: ''}
    readout_time: {default: ''}
    exposure_time: {default: ''}
    gyro_noise: {default: ''}
    gyro_bias_sigma: {default: ''}
    gyro_bias_time: {default: ''}
    imu_timeout: {default: ''}
    threads: {default: ''}
    image_transport: {default: ''}
    jpeg_quality: {default: ''}
    publish_tf: {default: ''}
    virtual_frame: {default: ''}
    world_frame: {default: ''}
  two_cameras.launch.py:
    first: {default: front}
    second: {default: rear}
    imu: {default: /imu/data}
    params_file: {default: ''}
    use_sim_time: {default: 'false'}
    image: {default: image_raw}
    depth: {default: depth}
    cmd_vel: {default: /cmd_vel}
    enabled: {default: ''}
    crop: {default: ''}
    adaptive_crop: {default: ''}
    fill: {default: ''}
    fill_age: {default: ''}
    output_width: {default: ''}
    output_height: {default: ''}
    smoothness: {default: ''}
    lookahead: {default: ''}
    horizon_lock: {default: ''}
    mask: {default: ''}
    estimator: {default: ''}
    smoother: {default: ''}
    motion_model: {default: ''}
    vision_noise: {default: ''}
    particles: {default: ''}
    seed: {default: ''}
    use_imu: {default: ''}
    use_cmd_vel: {default: ''}
    use_depth: {default: ''}
    image_is_depth: {default: ''}
    auto_calibrate: {default: ''}
    calibration: {default: ''}
    rectified: {default: ''}
    time_offset: {default: ''}
    camera_from_imu: {default: ''}
    gyro_scale: {default: ''}
    field_of_view: {default: ''}
    readout_time: {default: ''}
    exposure_time: {default: ''}
    gyro_noise: {default: ''}
    gyro_bias_sigma: {default: ''}
    gyro_bias_time: {default: ''}
    imu_timeout: {default: ''}
    threads: {default: ''}
    image_transport: {default: ''}
    jpeg_quality: {default: ''}
    publish_tf: {default: ''}
    virtual_frame: {default: ''}
    world_frame: {default: ''}
  whegs.launch.py:
    image: {default: camera/image_raw}
    camera_info: {default: camera/camera_info}
    imu: {default: imu/data}
    cmd_vel: {default: ''}
    depth: {default: depth}
    namespace: {default: ''}
    params_file: {default: config/whegs.yaml}
    use_sim_time:
      default: 'false'
      choices: ['true', 'false', 'True', 'False']
    simulate:
      default: 'false'
      choices: ['true', 'false', 'True', 'False']
    bag: {default: ''}
    enabled: {default: ''}
    crop: {default: ''}
    adaptive_crop: {default: ''}
    fill: {default: ''}
    fill_age: {default: ''}
    output_width: {default: ''}
    output_height: {default: ''}
    smoothness: {default: ''}
    lookahead: {default: ''}
    horizon_lock: {default: ''}
    mask: {default: ''}
    estimator: {default: ''}
    smoother: {default: ''}
    motion_model: {default: ''}
    vision_noise: {default: ''}
    particles: {default: ''}
    seed: {default: ''}
    use_imu: {default: ''}
    use_cmd_vel: {default: ''}
    use_depth: {default: ''}
    image_is_depth: {default: ''}
    auto_calibrate: {default: ''}
    calibration: {default: ''}
    rectified: {default: ''}
    time_offset: {default: ''}
    camera_from_imu: {default: ''}
    gyro_scale: {default: ''}
    field_of_view: {default: ''}
    readout_time: {default: ''}
    exposure_time: {default: ''}
    gyro_noise: {default: ''}
    gyro_bias_sigma: {default: ''}
    gyro_bias_time: {default: ''}
    imu_timeout: {default: ''}
    threads: {default: ''}
    image_transport: {default: ''}
    jpeg_quality: {default: ''}
    publish_tf: {default: ''}
    virtual_frame: {default: ''}
    world_frame: {default: ''}
