"""Private. The streaming estimator: no ROS, no files, no sockets."""
