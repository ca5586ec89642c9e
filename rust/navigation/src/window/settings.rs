//! What the dynamic window is told of the robot.

use sidestep_geometry::{Footprint, Limits, Twist};

/// The robot, and how it looks ahead.
#[derive(Clone, Debug)]
pub struct Settings {
    /// Its outline.
    pub footprint: Footprint,
    /// No candidate is faster.
    pub top_speed: Twist,
    /// Its accelerations.
    pub limits: Limits,
    /// The time from one step of a trajectory to the next.
    pub period: f64,
    /// How many steps a trajectory has, at most 64.
    pub steps: usize,
    /// How many speeds and how many turn rates are tried.
    pub samples: [usize; 2],
    /// An outline that is nearer than this to anything is dangerously close.
    pub margin: f64,
    /// Distances from the centre are known up to here.
    pub sight: f64,
}

impl Settings {
    pub(crate) fn horizon(&self) -> f64 {
        self.period * self.steps as f64
    }

    /// The furthest that a trajectory goes.
    pub(crate) fn travel(&self) -> f64 {
        self.top_speed.v * self.horizon()
    }
}
