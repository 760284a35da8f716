"""Runs the nodes without ``ros2 launch``."""
