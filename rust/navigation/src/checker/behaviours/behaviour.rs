//! What the search may ask of a behaviour.

use sidestep_logic::Letter;

use crate::checker::estimate::Estimate;
use crate::checker::junction::Junction;
use crate::checker::leg::Leg;
use crate::checker::moves::{Scene, Straight};
use crate::checker::settings::{Hull, Settings};

pub(in crate::checker) trait Behaviour {
    /// Suggests where to drive from a place that the search has come to.
    fn propose(&self, junction: &mut Junction);

    /// What a clear leg costs besides the driving, or `None` if the robot must not make it.
    fn price(&self, _scene: &Scene, _leg: &Leg, _is_first: bool) -> Option<f64> {
        Some(0.0)
    }

    /// By how much a first straight must lower the estimate, if it must.
    fn least_progress(&self, _scene: &Scene, _first: &Straight) -> Option<f64> {
        None
    }

    /// Whether the robot must face just the way that its straight leads.
    fn minds_heading(&self) -> bool {
        false
    }

    /// Whether its prices change as the robot moves, so that no way stays the best for long.
    fn is_restless(&self) -> bool {
        false
    }
}

/// The behaviour that says what a way is for. The robot has one at a time.
pub(in crate::checker) trait Aim: Behaviour {
    /// The ground that a straight needs clear.
    fn hull(&self, settings: &Settings) -> Hull;

    /// The budget of a search, in places. `old` counts the straights of a way that still holds.
    fn budget(&self, old: Option<usize>) -> usize;

    /// What it costs for a way to end with this straight.
    fn end_cost(&self, scene: &Scene, estimate: &Estimate, last: &Straight) -> f64;

    /// The labels that it gives a leg, and what the leg is worth to it.
    fn appraise(&self, _scene: &Scene, _leg: &Leg, _is_first: bool) -> (Letter, f64) {
        (0, 0.0)
    }

    /// If it makes for nowhere in particular, the cost that is taken to be left from anywhere.
    fn flat_estimate(&self) -> Option<f64> {
        None
    }

    /// Whether it makes for somewhere, and so needs the terrain and the estimate.
    fn is_guided(&self) -> bool {
        self.flat_estimate().is_none()
    }
}
