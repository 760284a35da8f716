"""Fixes, poses, ranges and TF in ROS messages, read alike from topics and from bags.

Nothing here imports ROS: a message is any object with its fields, be it rclpy's or rosbags'.
"""
