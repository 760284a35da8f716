"""Floor plans in the files of ROS's map_server: a picture, and a YAML file that places it."""

from pdr_ros.recordings.floor_plans.reading import read_floor_plan

__all__ = ["read_floor_plan"]
