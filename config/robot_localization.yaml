# pdr/odom as an input of robot_localization's EKF, which then owns odom -> base_link:
#
#   ros2 launch pdr_ros pdr.launch.py publish_tf:=false
#   ros2 run robot_localization ekf_node --ros-args --params-file robot_localization.yaml
ekf_filter_node:
  ros__parameters:
    frequency: 20.0
    two_d_mode: true
    publish_tf: true
    odom_frame: odom
    base_link_frame: base_link
    world_frame: odom

    # Yaw and the two velocities. The position is their sum, so fusing it too would count it twice.
    # Do not add imu/data: it is the device's orientation, which need not be the walker's.
    odom0: pdr/odom
    odom0_config: [false, false, false,  # x, y, z
                   false, false, true,   # roll, pitch, yaw
                   true,  true,  false,  # their velocities
                   false, false, false,
                   false, false, false]  # accelerations
    odom0_differential: false
    odom0_queue_size: 10
