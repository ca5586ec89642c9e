//! Matching against one stored view, for those who have their own use for it.

use sidestep_geometry::{Point, Pose, length};

use crate::matching::align::{MATCHED_POINTS, Prior, align};
use crate::matching::surface::Surface;
use crate::scan::beams::{Hit, HitClass};

/// What was in view from one place.
#[derive(Debug)]
pub struct Keyframe(Surface);

impl Keyframe {
    /// The points must be in order of their bearings.
    pub fn new(points: &[Point]) -> Self {
        let mut surface = Surface::default();
        surface.fit(points.iter().map(hit), None);
        Self(surface)
    }

    /// The pose in the keyframe from which these points were seen, and the share of them that fit.
    /// `spread` is how far off the `guess` may be, in x, y and heading.
    pub fn align(&self, points: &[Point], guess: Pose, spread: [f64; 3]) -> (Pose, f64) {
        let hits: Vec<_> =
            points.iter().step_by(points.len() / MATCHED_POINTS + 1).map(hit).collect();
        if hits.is_empty() {
            return (guess, 0.0);
        }
        let prior = Prior { pose: guess, spread, swept: 0.0, usual: [0.0; 3] };
        let found = align(&self.0, &hits, prior, &mut Vec::new());
        (found.pose, found.fit)
    }
}

fn hit(&point: &Point) -> Hit {
    Hit {
        point,
        age: 0.0,
        range: length(point),
        angle: 0.0,
        is_close: false,
        class: HitClass::Wall,
    }
}
