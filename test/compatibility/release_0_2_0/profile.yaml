# A pdr_ros profile. Give it to --profile, or to a launch file as profile:=.
/**:
  ros__parameters:
    profile_version: 2
    length.scale: 1.1088
    length.carry_scale.hand: 0.9966
    length.carry_scale.landscape: 1.0
    length.carry_scale.call: 1.0
    length.carry_scale.pocket: 1.0505
    length.carry_scale.swing: 1.0
    length.carry_scale.body: 1.0
    length.carry_scale.unknown: 1.0
    length.carry_scale.foot: 1.0
    learned.length_model: "gait-906cc133"
    calibration.hard_iron_ut: [-0.2485475677516471, -0.021677239180870285, -1.115392303079688]
    learned.evidence: |
      2026-12-24 66d7d6b787 gait-906cc133 length pocket 1.800 0.1870 0.0302
      2026-12-24 1e53526d3e gait-906cc133 length hand 1.801 0.0988 0.0082
      2026-12-24 1e53526d3e gait-906cc133 direction hand 1.801 0.0309 0.0263
      2026-12-24 1e584e09b7 gait-906cc133 length hand 1.852 0.0986 0.0740
      2026-12-24 1e584e09b7 gait-906cc133 length hand 2.700 0.0986 0.0178
      2026-12-24 1e584e09b7 gait-906cc133 direction hand 2.698 -0.0002 0.0471
