"""Nav2's parameters for the benchmark's robot. Whatever is not named keeps Nav2's own default.

They were tuned on the outings from seed 8 on, which are not those that are reported.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from sidestep.bench.nav2.robot import BODY
from sidestep.settings.sections import Config

Parameters = dict[str, Any]

# Only those that an errand needs, in the order in which they start, as package/class.
SERVERS = {
    "map_server": "nav2_map_server/nav2_map_server::MapServer",
    "amcl": "nav2_amcl/nav2_amcl::AmclNode",
    "controller_server": "nav2_controller/nav2_controller::ControllerServer",
    "planner_server": "nav2_planner/nav2_planner::PlannerServer",
    "behavior_server": "nav2_behaviors/behavior_server::BehaviorServer",
    "bt_navigator": "nav2_bt_navigator/nav2_bt_navigator::BtNavigator",
}
MANAGER = {"manager": "nav2_lifecycle_manager/nav2_lifecycle_manager::LifecycleManager"}


class Tuning(NamedTuple):
    controller: Parameters
    inflation: Parameters
    """How far from an obstacle its cost reaches, and how fast that falls off."""


def pure_pursuit(config: Config) -> Tuning:
    robot = config.robot
    controller = {
        "controller_frequency": 10.0,
        "FollowPath": {
            "plugin": "nav2_regulated_pure_pursuit_controller::RegulatedPurePursuitController",
            "desired_linear_vel": robot.max_speed,
            "lookahead_dist": 0.4,
            "rotate_to_heading_angular_vel": robot.max_turn_rate,
            "max_angular_accel": robot.turn_acceleration,
            "approach_velocity_scaling_dist": 0.25,
            "regulated_linear_scaling_min_radius": 0.35,
            "regulated_linear_scaling_min_speed": 0.2,
            "use_cost_regulated_linear_velocity_scaling": False,
        },
    }
    return Tuning(controller, {"inflation_radius": 0.7, "cost_scaling_factor": 3.0})


def mppi(config: Config) -> Tuning:
    robot, rate, horizon = config.robot, 10.0, 3.0
    reach = robot.max_speed * horizon
    critics: Parameters = {
        "ConstraintCritic": {},
        "CostCritic": {},
        "GoalCritic": {"cost_weight": 10.0, "threshold_to_consider": 0.5},
        "PathAlignCritic": {"cost_weight": 10.0, "offset_from_furthest": round(10 * reach)},
        "PathFollowCritic": {"cost_weight": 10.0, "threshold_to_consider": 0.5},
        "PathAngleCritic": {},
        "PreferForwardCritic": {},
    }
    controller = {
        "controller_frequency": rate,
        "FollowPath": {
            "plugin": "nav2_mppi_controller::MPPIController",
            "motion_model": "DiffDrive",
            "model_dt": 1 / rate,
            "time_steps": round(horizon * rate),
            "batch_size": 1000,
            "vx_max": robot.max_speed,
            "vx_min": 0.0,  # Or it backs away rather than turn round.
            "vx_std": 0.6 * robot.max_speed,
            "wz_max": robot.max_turn_rate,
            "wz_std": 0.9,
            "az_max": robot.turn_acceleration,
            "prune_distance": reach + 0.5,
            "visualize": False,
            "critics": list(critics),
            **{name: {"enabled": True} | given for name, given in critics.items()},
        },
    }
    return Tuning(controller, {"inflation_radius": 0.55, "cost_scaling_factor": 5.0})


Controller = Callable[[Config], Tuning]


def parameters(config: Config, controller: Controller) -> Parameters:
    """What a ROS file of parameters holds. `config.map` gives the map and the start."""
    assert config.map.start
    tuning = controller(config)
    behaviours = {"spin": "Spin", "backup": "BackUp", "wait": "Wait"}
    nodes = {
        # No heartbeats between the servers and their manager.
        "/**": {"bond_heartbeat_period": 0.0, "enable_stamped_cmd_vel": False},
        "manager": {"autostart": True, "bond_timeout": 0.0, "node_names": list(SERVERS)},
        "map_server": {"yaml_filename": config.map.file},
        "amcl": {
            "base_frame_id": BODY,
            "set_initial_pose": True,
            "initial_pose": dict(zip(("x", "y", "yaw"), config.map.start, strict=True)),
            "laser_min_range": config.lidar.min_range,
            **dict.fromkeys(("alpha1", "alpha2", "alpha3", "alpha4"), 0.05),
        },
        "controller_server": {
            "failure_tolerance": 3.0,  # It waits this many seconds for someone to pass.
            "progress_checker_plugins": ["progress"],
            "progress": {"plugin": "nav2_controller::SimpleProgressChecker"},
            "goal_checker_plugins": ["goal"],
            "goal": {
                "plugin": "nav2_controller::SimpleGoalChecker",
                "xy_goal_tolerance": config.goal.tolerance,
                "yaw_goal_tolerance": math.tau,  # The errands ask for no heading.
            },
            **tuning.controller,
        },
        "/local_costmap/local_costmap": _costmap(config, tuning)
        | {"global_frame": "odom", "rolling_window": True, "width": 3, "height": 3}
        | {"resolution": 0.05, "update_frequency": config.lidar.rate},
        "/global_costmap/global_costmap": _costmap(config, tuning, "map")
        | {"map": {"plugin": "nav2_costmap_2d::StaticLayer"}}
        | {"track_unknown_space": True, "update_frequency": 1.0},
        "behavior_server": {
            "behavior_plugins": list(behaviours),
            **{name: {"plugin": f"nav2_behaviors::{kind}"} for name, kind in behaviours.items()},
        },
        "bt_navigator": {
            "bt_loop_duration": 50,
            "default_server_timeout": 500,
            "navigators": ["navigate_to_pose"],
            "navigate_to_pose": {"plugin": "nav2_bt_navigator::NavigateToPoseNavigator"},
        },
    }
    return {name: {"ros__parameters": given} for name, given in nodes.items()}


def _costmap(config: Config, tuning: Tuning, *lower_layers: str) -> Parameters:
    scan = {"topic": "/scan", "data_type": "LaserScan", "clearing": True, "inf_is_valid": True}
    return {
        "robot_radius": config.robot.radius,
        "plugins": [*lower_layers, "obstacles", "inflation"],
        "obstacles": {
            "plugin": "nav2_costmap_2d::ObstacleLayer",
            "observation_sources": "scan",
            "scan": scan | {"max_obstacle_height": 2.0},
        },
        "inflation": {"plugin": "nav2_costmap_2d::InflationLayer", **tuning.inflation},
    }
