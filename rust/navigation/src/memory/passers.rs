//! Tells passers-by from furniture. A way that went round each of them would never settle.

use std::collections::VecDeque;

use sidestep_geometry::{BEARINGS, Point, Pose};

use super::sight::Sight;

/// This many earlier scans are kept. Whoever stays for longer than they last counts as furniture.
const KEPT: usize = 6;
/// The seconds between them.
const SPACING: f64 = 0.45;

#[derive(Debug, Default)]
pub(crate) struct Passers {
    views: VecDeque<(f64, Pose, [f32; BEARINGS])>,
}

impl Passers {
    pub(crate) fn observe(&mut self, sight: &Sight) {
        let age = |(stamp, ..): &(f64, _, _)| sight.stamp - stamp;
        self.views.retain(|view| (0.0..KEPT as f64 * SPACING).contains(&age(view)));
        if self.views.back().is_none_or(|last| age(last) >= SPACING) {
            self.views.push_back((sight.stamp, sight.pose, *sight.view));
        }
    }

    /// Tells which points of `sight` are on floor that was empty a moment ago.
    pub(crate) fn among<'a>(&'a self, sight: &'a Sight) -> impl Fn(Point) -> bool + 'a {
        let earlier: [_; KEPT] = std::array::from_fn(|at| {
            self.views.get(at).map(|&(stamp, pose, ref view)| {
                let old = Sight { view, pose, stamp, ..*sight };
                (old, pose.to(sight.pose).transform())
            })
        });
        // Two earlier scans must have seen past the point, as one may have missed a thin leg. A
        // point that this scan sees past too was found by touch, and is no passer-by.
        move |point| {
            let mut empty =
                earlier.iter().flatten().filter(|(old, to_old)| old.sees_well_past(to_old(point)));
            empty.nth(1).is_some() && !sight.sees_past(point)
        }
    }
}
