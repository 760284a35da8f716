/**:
  ros__parameters:
    attitude.compass.smoothing_s: 0.2
    attitude.compass.spin: true
    attitude.ekf.acc_weights: [0.1, 1.0]
    attitude.ekf.gyro_error: 0.005
    attitude.ekf.mag_weights: [10.0, 1000.0]
    attitude.madgwick.gain: 0.02
    attitude.mahony.ki: 0.003
    attitude.mahony.kp: 0.3
    attitude.method: robust
    attitude.rotation_vector.levelling_s: 1.5
    base_frame: base_link
    calibration.declination: 0.0
    calibration.gyro_bias: [0.0, 0.0, 0.0]
    calibration.hard_iron_ut: [0.0, 0.0, 0.0]
    calibration.soft_iron: [1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0]
    calibration.timeout_s: 60.0
    carry.gravity.margin_deg: 25.0
    carry.method: posture
    config: ''
    fixes.correlation_s: 10.0
    fixes.default_sigma_m: 5.0
    fixes.origin_latitude: .nan
    fixes.origin_longitude: .nan
    fixes.recovery_s: 10.0
    heading.butterworth.cutoff_hz: 0.4
    heading.device.forward: [0.0, 1.0, -1.0]
    heading.drift_elimination: false
    heading.hde.directions: 4
    heading.hde.gain: 0.1
    heading.learned.screen_ahead: true
    heading.method: learned
    heading.mode_compensation: false
    heading.outlier_filter: false
    heading.outlier_threshold: 0.3490658503988659
    heading.pca.steps: 4
    heading.state_rules: false
    heading.zupt.bias_sigma: 0.002
    heading.zupt.wander: 0.015
    host: ''
    imu_frame: imu_link
    imu_north: covariance
    initial_heading: .nan
    input.acc_axes: x,y,z
    input.acc_unit: auto
    input.gravity: auto
    input.gyro_axes: auto
    input.gyro_unit: auto
    input.mag_axes: x,y,z
    input.mag_unit: auto
    input.rate_hz: .nan
    length.carry_scale.body: 1.0
    length.carry_scale.call: 1.0
    length.carry_scale.hand: 1.0
    length.carry_scale.landscape: 1.0
    length.carry_scale.pocket: 1.0
    length.carry_scale.swing: 1.0
    length.carry_scale.unknown: 1.0
    length.constant_m: 0.7
    length.linear.k: 0.01797
    length.linear.offset_m: 0.43929
    length.method: gait
    length.neural.weights: [0.06492, -0.06855, 0.16002, 0.01745, -0.27465, 0.18626,
      0.32437, -0.05438, -0.34752, -0.63733, -0.15221, 0.03763, -1.16594, -0.10379,
      -0.3021, -0.07884, 0.36718]
    length.scale: 1.0
    length.weinberg.k: 0.37128
    map_frame: map
    motion.method: rotation
    motion.thresholds.scale: 1.0
    noise.acc: 0.003
    noise.gyro: 0.0003
    noise.gyro_bias_walk: 2.0e-05
    north.max_bend_m: 1.0
    odom_frame: odom
    odom_rate_hz: 20.0
    path_steps: 1000
    phone.certificate: ''
    phone.key: ''
    phone.page_host: ''
    phone.page_port: 0
    phone.platform: auto
    port: 0
    position.drift_sigma: 0.0002
    position.offset_sigma: 0.07
    position.scale_sigma: 0.08
    preset: default
    profile: ''
    publish_tf: true
    rate: 1.0
    reading.columns: ''
    reading.fix_topic: ''
    reading.imu_topic: ''
    reading.mag_topic: ''
    reading.platform: ''
    reading.rate_hz: 0.0
    reading.units: ''
    record: ''
    recording: ''
    source: browser
    steps.method: rhythm
    steps.peak.baseline_s: 2.0
    steps.peak.cutoff_hz: 2.0
    steps.peak.max_interval_s: 1.6
    steps.peak.min_interval_s: 0.3
    steps.peak.signal: norm
    steps.peak.threshold: 0.3
    steps.rhythm.certainty: 0.94
    steps.zero_velocity.threshold: 0.35
    tls: true
    token: ''
    use_mag: true
    walker.height_m: .nan
    walker.leg_length_m: .nan
