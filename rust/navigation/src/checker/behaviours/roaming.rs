//! With nowhere to go, the robot drives straight on, or else over ground where it has not been lately.

use sidestep_geometry::wrap_angle;
use sidestep_logic::Letter;

use super::behaviour::{Aim, Behaviour};
use super::trail::Trail;
use crate::checker::estimate::Estimate;
use crate::checker::headings::Headings;
use crate::checker::junction::Junction;
use crate::checker::labels::FRESH;
use crate::checker::leg::{Leg, TRIM};
use crate::checker::moves::{Scene, Straight};
use crate::checker::settings::{Hull, Settings};

/// The trail's half-width, as a share of the hull's.
const SWATH: f64 = 0.875;
/// A new straight counts as fresh if this many metres of it are off the trail.
const LEAST_FRESH: f64 = 0.3;
/// The robot would drive this many metres further for each metre of fresh ground,
const FRESH_WORTH: f64 = 2.2;
/// and this many to keep straight on.
const ONWARD_WORTH: f64 = 10.0;
/// Those rewards are taken off this cost of ending a way, since no cost may be negative.
const END_COST: f64 = 100.0;

#[derive(Debug)]
pub(super) struct Roaming {
    pub(super) trail: Trail,
}

impl Roaming {
    pub(super) fn new(settings: &Settings) -> Self {
        Self { trail: Trail::new(SWATH * settings.roaming_hull.half_width) }
    }
}

impl Behaviour for Roaming {
    /// Fresh ground that takes more than one straight to reach need not be reached exactly.
    fn propose(&self, junction: &mut Junction) {
        junction.past_obstacles();
        if junction.is_first {
            junction.short_steps();
        }
        junction.past_regions();
        junction.fan(if junction.is_first { 1 } else { 3 });
        let Scene { view, signals, .. } = junction.scene;
        let can_turn = view.headings == Headings::FREE && signals.is_empty();
        if junction.is_first && !can_turn {
            junction.nudge_backwards();
        }
    }

    /// The robot has no cause to stay too near anything, so it must soon have its room back.
    fn price(&self, scene: &Scene, leg: &Leg, is_first: bool) -> Option<f64> {
        let hull = scene.margins.hulls[1];
        let has_room = |obstacles| leg.is_clear(obstacles, hull.half_width, hull);
        (!is_first || (has_room(scene.known) && has_room(&scene.view.scan))).then_some(0.0)
    }
}

impl Aim for Roaming {
    fn hull(&self, settings: &Settings) -> Hull {
        settings.roaming_hull
    }

    fn budget(&self, _: Option<usize>) -> usize {
        20
    }

    fn end_cost(&self, scene: &Scene, _: &Estimate, last: &Straight) -> f64 {
        let is_onward =
            last.is_first && turn(scene, &last.leg) < 1e-6 && last.worth >= last.leg.length / 2.0;
        (END_COST - FRESH_WORTH * last.worth - if is_onward { ONWARD_WORTH } else { 0.0 }).max(0.0)
    }

    /// A leg is worth the metres of it that are off the trail. The one that the robot is driving
    /// stays fresh for as long as it has any.
    fn appraise(&self, scene: &Scene, leg: &Leg, is_first: bool) -> (Letter, f64) {
        let metres = self.trail.freshness(leg.line);
        let is_begun = is_first && turn(scene, leg) <= TRIM;
        let is_fresh = metres >= LEAST_FRESH || (is_begun && metres > 0.0);
        (Letter::from(is_fresh) * FRESH, metres)
    }

    /// It hopes for the reward of a metre's driving.
    fn flat_estimate(&self) -> Option<f64> {
        Some(END_COST - 1.0)
    }
}

/// How far a leg is off the way that the robot faces.
fn turn(scene: &Scene, leg: &Leg) -> f64 {
    wrap_angle(leg.heading - scene.view.pose.heading).abs()
}
