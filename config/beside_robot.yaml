# A walker in a robot's map, beside nav2, AMCL or slam_toolbox:
#
#   ros2 launch pdr_ros phone.launch.py namespace:=walker config:=beside_robot.yaml map_topic:=/map
#
# The namespace keeps the topics apart, and these names the frames. Only the map is shared.
/**:
  ros__parameters:
    map_frame: map  # the robot's
    odom_frame: walker/odom
    base_frame: walker/base_link
    imu_frame: walker/imu_link
