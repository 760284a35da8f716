"""Private. The launch files: their ``arguments``, the ``processes`` that those call for, and the
``description`` that has ROS's launch system start them. Only the last needs that system.
"""
