//! Making for the regions that the property names.

use super::behaviour::{Aim, Behaviour};
use crate::checker::estimate::Estimate;
use crate::checker::junction::Junction;
use crate::checker::moves::{Scene, Straight};
use crate::checker::settings::{Hull, Settings};

/// What it costs for each metre by which a way ends short of a patch's target.
const OFF_TARGET: f64 = 3.0;

pub(super) struct Seeking;

impl Behaviour for Seeking {
    fn propose(&self, junction: &mut Junction) {
        junction.towards_targets();
        junction.past_obstacles();
        if !junction.is_sparse {
            junction.short_steps();
        }
        junction.past_regions();
        junction.along_estimate();
        if (junction.is_first || !junction.is_sparse) && junction.is_cramped() {
            junction.fan(1);
        }
        if junction.is_first {
            junction.nudge_forwards();
            junction.nudge_backwards();
        }
    }
}

impl Aim for Seeking {
    fn hull(&self, settings: &Settings) -> Hull {
        settings.hull
    }

    fn budget(&self, old: Option<usize>) -> usize {
        old.map_or(600, |straights| 8 + 2 * straights)
    }

    fn end_cost(&self, scene: &Scene, estimate: &Estimate, last: &Straight) -> f64 {
        OFF_TARGET * estimate.off_target(scene.areas, last.leg.line.1)
    }
}
