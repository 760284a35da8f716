# Two walkers on one map. Start one estimator for each:
#
#   ros2 launch pdr_ros pdr.launch.py namespace:=alice config:=two_walkers.yaml
#   ros2 launch pdr_ros pdr.launch.py namespace:=bob config:=two_walkers.yaml
/**:
  ros__parameters:
    # Replace with a point on your site. Without it, each walker's map starts at their first fix.
    fixes.origin_latitude: 51.4779
    fixes.origin_longitude: -0.0015

# All namespaces share /tf, so each walker needs frames of their own.
/alice/**:
  ros__parameters:
    odom_frame: alice/odom
    base_frame: alice/base_link
    imu_frame: alice/imu_link
    walker.height_m: 1.65

/bob/**:
  ros__parameters:
    odom_frame: bob/odom
    base_frame: bob/base_link
    imu_frame: bob/imu_link
    walker.height_m: 1.85
