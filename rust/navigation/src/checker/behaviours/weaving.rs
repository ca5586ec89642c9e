//! Scans show no progress along a bare wall, unless the robot drives at a slant to it.

use std::f64::consts::PI;

use sidestep_geometry::apart;

use super::behaviour::Behaviour;
use crate::checker::junction::Junction;
use crate::checker::leg::Leg;
use crate::checker::moves::{AWKWARD, FIRST_STEP, Scene};

/// The robot weaves at this many radians to the wall.
const SLANT: f64 = 0.33;
/// A straight costs more if the sine of its angle to the wall is under this,
const LEAST_SINE: f64 = 0.25;
/// and it starts within this many metres of the robot.
const SOON: f64 = 0.3;

#[derive(Debug, Default)]
pub(in crate::checker) struct Weaving {
    /// The direction of the wall, while progress along it is being guessed.
    pub(in crate::checker) wall: Option<f64>,
}

impl Behaviour for Weaving {
    fn propose(&self, junction: &mut Junction) {
        if let Some(wall) = self.wall.filter(|_| junction.is_first) {
            for slant in [-SLANT, SLANT, PI - SLANT, PI + SLANT] {
                junction.straight(wall + slant, FIRST_STEP);
            }
        }
    }

    fn price(&self, scene: &Scene, leg: &Leg, _: bool) -> Option<f64> {
        let is_along = self.wall.is_some_and(|wall| {
            apart(leg.line.0, scene.view.place()) < SOON
                && (leg.heading - wall).sin().abs() < LEAST_SINE
        });
        Some(if is_along { AWKWARD * leg.length } else { 0.0 })
    }

    fn is_restless(&self) -> bool {
        self.wall.is_some()
    }
}
