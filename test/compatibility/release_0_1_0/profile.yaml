# A pdr_ros profile. Give it to --config, or to a launch file as config:=.
/**:
  ros__parameters:
    profile_version: 1
    length.carry_scale.pocket: 1.041
    length.scale: 1.118
