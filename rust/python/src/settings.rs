//! The sections of `sidestep.Config`, read by attribute. Python has checked the values already.

use pyo3::prelude::*;
use sidestep_geometry::{Footprint, Limits, Point};

#[derive(FromPyObject)]
pub struct Robot {
    radius: f64,
    footprint: Option<Vec<Point>>,
    acceleration: f64,
    braking: f64,
    turn_acceleration: f64,
    pub track: f64,
}

impl Robot {
    pub fn footprint(&self) -> Footprint {
        self.footprint.clone().map_or(Footprint::Disc(self.radius), Footprint::Polygon)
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
}

#[derive(FromPyObject)]
pub struct Tasks {
    d_safe: f32,
    margin: f32,
    d_min: f32,
    d_max: f32,
    beta: f32,
    look: f32,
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
}
