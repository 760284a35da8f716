"""ROS 1 and ROS 2 bags.

rosbags knows the message types. The three containers are walked here, because its readers hold
a ROS 1 bag's whole index in memory and refuse a file whose recorder was killed.
"""
