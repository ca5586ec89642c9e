world: {width: 5, height: 4, step_time: 0.1, collision_mode: stop}
robot:
  - kinematics: {name: diff}
    shape: {name: circle, radius: 0.14}
    state: [1.0, 1.0, 0.4]
    vel_min: [-0.15, -1.5]
    vel_max: [0.15, 1.5]
    sensors:
      - {name: lidar2d, range_max: 12, angle_range: 6.2831853, number: 360, noise: true, std: 0.005}
obstacle:
  # The edge of an ir-sim world is no wall, so the room has its own.
  - shape: {name: linestring, vertices: [[0.2, 0.2], [4.7, 0.3], [4.6, 3.7], [0.3, 3.8], [0.2, 0.2]]}
    state: [0, 0, 0]
  - {shape: {name: rectangle, length: 0.6, width: 0.4}, state: [2.4, 1.7, 0.3]}
  - {shape: {name: rectangle, length: 0.3, width: 0.9}, state: [3.7, 3.0, 0]}
  - {shape: {name: circle, radius: 0.2}, state: [1.2, 2.8, 0]}
  - {shape: {name: circle, radius: 0.015}, state: [3.6, 1.0, 0]}
