"""Private. The ROS 2 nodes: messages in, core, messages out."""

STAGES = ("attitude_node", "step_node", "dead_reckoning_node")
