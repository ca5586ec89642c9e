//! What the tests of several modules share. Most numbers are exact in binary, to test edges
//! exactly.

use proptest::test_runner::{Config, RngSeed};
use sidestep_geometry::{BEARINGS, Cloud, Footprint, Limits, Pose, Twist};

use crate::{Level, Scan, Settings};

pub(crate) fn settings() -> Settings {
    Settings {
        level: Level::Static,
        footprint: Footprint::Disc(0.25),
        top_speed: twist(0.5, 2.0),
        limits: Limits { acceleration: 1.0, braking: 4.0, turn_acceleration: 16.0 },
        braking_share: 0.5,
        speed_error: 0.125,
        veer: 0.25,
        position_error: 0.03125,
        delay: 0.125,
        ttl: 0.375,
        scanner: [0.0, 0.0],
        min_range: 0.125,
        max_range: 64.0,
        dark_sector: 1.0,
        trust_blind_spots: false,
        memory: 5.0,
    }
}

/// Half a metre of nose, and 0.25 m wide.
pub(crate) fn long() -> Settings {
    let corners = vec![[0.5, 0.125], [-0.125, 0.125], [-0.125, -0.125], [0.5, -0.125]];
    Settings { footprint: Footprint::Polygon(corners), ..settings() }
}

pub(crate) fn twist(v: f64, omega: f64) -> Twist {
    Twist { v, omega }
}

pub(crate) fn seeded(cases: u32) -> Config {
    Config {
        cases,
        rng_seed: RngSeed::Fixed(3),
        failure_persistence: None,
        max_shrink_iters: 0,
        ..Config::default()
    }
}

#[track_caller]
pub(crate) fn assert_near(value: f64, expected: f64, tolerance: f64) {
    assert!((value - expected).abs() <= tolerance, "{value} is not {expected}");
}

/// A scan that owns its arrays.
#[derive(Clone)]
pub(crate) struct Sample {
    pub(crate) cloud: Cloud,
    pub(crate) view: [f32; BEARINGS],
    pub(crate) stamp: f64,
    pub(crate) duration: f64,
    pub(crate) pose: Pose,
    pub(crate) velocity: Twist,
}

impl Sample {
    /// These points, with every bearing free for 4 m, from a robot at rest at the origin.
    pub(crate) fn of(points: &[[f32; 2]]) -> Self {
        let cloud = points.iter().copied().collect();
        Self {
            cloud,
            view: [4.0; BEARINGS],
            stamp: 8.0,
            duration: 0.0,
            pose: Pose::ORIGIN,
            velocity: Twist::REST,
        }
    }

    /// With no reading from one bearing up to another, in degrees.
    pub(crate) fn dark(mut self, degrees: std::ops::Range<i32>) -> Self {
        degrees.for_each(|degree| self.view[(degree + 180).rem_euclid(360) as usize] = 0.0);
        self
    }

    pub(crate) fn at(self, stamp: f64, pose: [f64; 3]) -> Self {
        Self { stamp, pose: pose.into(), ..self }
    }

    pub(crate) fn scan(&self) -> Scan<'_> {
        let Self { stamp, duration, pose, velocity, .. } = *self;
        Scan {
            points: self.cloud.points(),
            unconfirmed: 0,
            view: &self.view,
            stamp,
            duration,
            pose,
            velocity,
        }
    }
}
