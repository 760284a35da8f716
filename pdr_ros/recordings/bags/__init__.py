"""ROS 1 and ROS 2 bags.

rosbags knows the message types, decodes custom ones and writes our bags. The three containers are
walked here, because its readers hold a ROS 1 bag's whole index in memory and refuse a file whose
recorder was killed. Flat standard messages are decoded here, thousands at a time, for speed.
"""
