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
      required: [width, height, fx, fy, cx, cy]
    attributes: [cx, cy, distortion, fx, fy, height, inverse_matrix, is_pinhole, matrix, max_radius, model,
      width]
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
        auto_calibrate: {default: true}
        calibration: {default: ''}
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
    attributes: [auto_calibrate, calibration, camera_from_imu, crop, enabled, estimator, exposure_time,
      field_of_view, gyro_bias_sigma, gyro_bias_time, gyro_noise, gyro_scale, horizon_lock, image_transport,
      imu_timeout, jpeg_quality, lookahead, mask, motion_model, particles, publish_tf, readout_time, seed,
      smoother, smoothness, threads, time_offset, use_imu, virtual_frame, vision_noise, world_frame]
    methods:
      updated:
        arguments:
          changes: {position: 0}
        required: [changes]
  Frame:
    constructor:
      arguments:
        stamp_ns: {position: 0}
        image: {position: 1}
        camera: {position: 2, default: null}
        arrival_ns: {position: 3, default: null}
        tag: {position: 4, default: null}
      required: [stamp_ns, image]
    attributes: [arrival_ns, camera, image, stamp_ns, tag]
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
  StabilizedFrame:
    attributes: [camera, correction, frame, image, orientation, orientation_covariance, rate, rate_covariance,
      raw_orientation]
    methods:
      render:
        arguments:
          out: {position: 0, default: null}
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
    choices: [rotation, translation, similarity, affine]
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
  auto_calibrate: {default: true}
  calibration: {default: ''}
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
shared_files: [config/fastdds.xml, config/whegs.yaml]
commands:
  stabilize:
    arguments:
      argument 1: {takes_value: true}
      --params: {takes_value: true}
      -p: {takes_value: true, repeats: true}
      --image-topic: {takes_value: true}
      --imu-topic: {takes_value: true}
      --imu: {takes_value: true}
      --calibration: {takes_value: true}
      argument 2: {takes_value: true}
      --side-by-side: {takes_value: false}
      --overwrite: {takes_value: false}
    required: [argument 1, argument 2]
  calibrate:
    arguments:
      argument 1: {takes_value: true}
      --params: {takes_value: true}
      -p: {takes_value: true, repeats: true}
      --image-topic: {takes_value: true}
      --imu-topic: {takes_value: true}
      --imu: {takes_value: true}
      --calibration: {takes_value: true}
    required: [argument 1]
  evaluate:
    arguments:
      argument 1: {takes_value: true}
      --params: {takes_value: true}
      -p: {takes_value: true, repeats: true}
      --image-topic: {takes_value: true}
      --imu-topic: {takes_value: true}
      --imu: {takes_value: true}
      --calibration: {takes_value: true}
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
      -p: {takes_value: true, repeats: true}
      --image-topic: {takes_value: true}
      --imu-topic: {takes_value: true}
      --imu: {takes_value: true}
      --calibration: {takes_value: true}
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
  frame_rate:
    default: 30.0
    limits: [1.0, 240.0]
  distortion:
    default: [0.0, 0.0, 0.0, 0.0, 0.0]
    limits: [-2.0, 2.0]
  imu_rate:
    default: 200.0
    limits: [10.0, 2000.0]
  speed:
    default: 0.5
    limits: [0.0, 5.0]
  gait_strength:
    default: 1.0
    limits: [0.0, 5.0]
  turns:
    default: 0.15
    limits: [0.0, 3.0]
  moving_object:
    default: none
    choices: [none, box, textured]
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
      calibrate: {wall_median: float, wall_p99: float, cpu_median: float, cpu_p99: float, cpu_mean: float}
      smooth: {wall_median: float, wall_p99: float, cpu_median: float, cpu_p99: float, cpu_mean: float}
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
      calibrate: {wall_median: float, wall_p99: float, cpu_median: float, cpu_p99: float, cpu_mean: float}
      smooth: {wall_median: float, wall_p99: float, cpu_median: float, cpu_p99: float, cpu_mean: float}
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
      calibrate: {wall_median: float, wall_p99: float, cpu_median: float, cpu_p99: float, cpu_mean: float}
      smooth: {wall_median: float, wall_p99: float, cpu_median: float, cpu_p99: float, cpu_mean: float}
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
    publishers: {/tf: tf2_msgs/TFMessage, /robot/stabilized/camera_info: sensor_msgs/CameraInfo, /robot/stabilized/image: sensor_msgs/Image,
      /robot/stabilized/pose: geometry_msgs/PoseStamped, /robot/stabilized/pose_raw: geometry_msgs/PoseStamped,
      /robot/stabilized/correction: geometry_msgs/TransformStamped, /robot/stabilized/imu: sensor_msgs/Imu,
      /robot/stabilized/image/compressed: sensor_msgs/CompressedImage, /diagnostics: diagnostic_msgs/DiagnosticArray}
    reliable: [/tf, /robot/stabilized/camera_info, /robot/stabilized/image, /robot/stabilized/pose, /robot/stabilized/pose_raw,
      /robot/stabilized/correction, /robot/stabilized/imu, /robot/stabilized/image/compressed, /diagnostics]
    services: {/robot/stabilizer/reset: std_srvs/Trigger}
    parameters: [auto_calibrate, calibration, camera_from_imu, crop, enabled, estimator, exposure_time,
      field_of_view, gyro_bias_sigma, gyro_bias_time, gyro_noise, gyro_scale, horizon_lock, image_transport,
      imu_timeout, jpeg_quality, lookahead, mask, motion_model, particles, publish_tf, readout_time, seed,
      smoother, smoothness, threads, time_offset, use_imu, use_sim_time, virtual_frame, vision_noise,
      world_frame]
  stabilizer_node, compressed:
    subscriptions: {/robot/image/compressed: sensor_msgs/CompressedImage, /robot/imu: sensor_msgs/Imu,
      /robot/camera_info: sensor_msgs/CameraInfo, /tf_static: tf2_msgs/TFMessage}
  simulated_robot:
    name: simulated_robot
    subscriptions: {}
    publishers: {/robot/image: sensor_msgs/Image, /robot/camera_info: sensor_msgs/CameraInfo, /robot/imu: sensor_msgs/Imu}
    reliable: [/robot/image, /robot/camera_info, /robot/imu]
    services: {}
    parameters: [camera_from_imu, exposure_time, field_of_view, frame_rate, gyro_noise, gyro_scale, height,
      moving_object, readout_time, time_offset, use_sim_time, width]
launch_arguments:
  two_cameras.launch.py:
    first: {default: front}
    second: {default: rear}
    imu: {default: /imu/data}
    params_file: {default: ''}
    use_sim_time: {default: 'false'}
  whegs.launch.py:
    image: {default: camera/image_raw}
    camera_info: {default: camera/camera_info}
    imu: {default: imu/data}
    namespace: {default: ''}
    params_file: {default: config/whegs.yaml}
    use_sim_time:
      default: 'false'
      choices: ['true', 'false', 'True', 'False']
    simulate:
      default: 'false'
      choices: ['true', 'false', 'True', 'False']
    bag: {default: ''}
