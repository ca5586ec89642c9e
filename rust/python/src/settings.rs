//! The sections of `sidestep.Config`, read by attribute. Python has checked the values already.

use pyo3::prelude::*;
use sidestep_geometry::{Footprint, Limits, Point, Twist};
use sidestep_shield::Level;

#[derive(FromPyObject)]
pub struct Robot {
    radius: f64,
    footprint: Option<Vec<Point>>,
    acceleration: f64,
    braking: f64,
    turn_acceleration: f64,
    pub track: f64,
    max_speed: f64,
    max_turn_rate: f64,
    delay: f64,
    speed_error: f64,
    veer: f64,
}

impl Robot {
    pub fn footprint(&self) -> Footprint {
        self.footprint.clone().map_or(Footprint::Disc(self.radius), Footprint::Polygon)
    }

    pub fn top_speed(&self) -> Twist {
        Twist { v: self.max_speed, omega: self.max_turn_rate }
    }

    pub fn limits(&self) -> Limits {
        let Self { acceleration, braking, turn_acceleration, .. } = *self;
        Limits { acceleration, braking, turn_acceleration }
    }
}

#[derive(FromPyObject)]
pub struct Lidar {
    pub rate: f64,
    pub min_range: f64,
    pub max_range: f64,
    pub mount: [f64; 3],
    pub mask: Vec<[f64; 2]>,
    pub inf_is_failure: bool,
}

#[derive(FromPyObject)]
pub struct Tasks {
    d_safe: f32,
    margin: f32,
    d_min: f32,
    d_max: f32,
    beta: f32,
    look: f32,
    pub property: String,
    pub ties: String,
    pub seed: u64,
}

impl Tasks {
    pub fn partitions(&self) -> sidestep_planning::Settings {
        let Self { d_safe, margin, d_min, d_max, beta, look, .. } = *self;
        sidestep_planning::Settings { d_safe, margin, d_min, d_max, beta, look }
    }
}

#[derive(FromPyObject)]
pub struct Sim {
    pub beams: usize,
    pub field_of_view: f64,
    pub noise: f64,
    pub dropouts: f64,
    pub speed_error: f64,
    pub veer: f64,
    pub dead_band: f64,
    pub delay: f64,
    pub far_zeros: bool,
}

#[derive(FromPyObject)]
struct Shield {
    level: String,
    obstacle_speed: f64,
    obstacle_reaction: f64,
    obstacle_braking: f64,
    position_error: f64,
    braking_share: f64,
    dark_sector: f64,
    trust_blind_spots: bool,
    memory: f64,
}

#[derive(FromPyObject)]
pub struct Config {
    robot: Robot,
    pub lidar: Lidar,
    shield: Shield,
    ttl: f64,
}

impl Config {
    pub fn shield(&self) -> sidestep_shield::Settings {
        let Self { robot, lidar, shield, ttl } = self;
        let Shield { obstacle_speed, obstacle_reaction, obstacle_braking, .. } = *shield;
        sidestep_shield::Settings {
            level: match shield.level.as_str() {
                "static" => Level::Static,
                "ahead" => Level::Ahead { obstacle_speed },
                "passive" => Level::Passive { obstacle_speed },
                _ => Level::Friendly { obstacle_speed, obstacle_reaction, obstacle_braking },
            },
            footprint: robot.footprint(),
            top_speed: robot.top_speed(),
            limits: robot.limits(),
            braking_share: shield.braking_share,
            speed_error: robot.speed_error,
            veer: robot.veer,
            position_error: shield.position_error,
            delay: robot.delay,
            ttl: *ttl,
            scanner: [lidar.mount[0], lidar.mount[1]],
            min_range: lidar.min_range,
            max_range: lidar.max_range,
            dark_sector: shield.dark_sector,
            trust_blind_spots: shield.trust_blind_spots,
            memory: shield.memory,
        }
    }
}
