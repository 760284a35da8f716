image: plan.png
resolution: 0.1
origin: [-2.95, 4.05, 4.712389]
negate: 0
occupied_thresh: 0.65
free_thresh: 0.196
