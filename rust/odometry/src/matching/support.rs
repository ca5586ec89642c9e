//! Which parts of the pose a match has fixed, and how exactly.

use nalgebra::{Matrix2, Vector2};
use sidestep_geometry::{Ellipse, Point, dot};

/// A match that is vaguer than this, in metres or radians, confirms nothing.
const VAGUEST: f64 = 0.032;

/// A point that fits the keyframe.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Inlier {
    pub(crate) normal: Point,
    /// How far a turn of one radian would move it along the normal.
    pub(crate) lever: f64,
    /// The inverse of its variance.
    pub(crate) weight: f64,
}

/// Standard deviations, each of which is `None` if the match says nothing of that part.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Support {
    /// In the robot's frame. The worse fixed comes first.
    pub(crate) directions: [Point; 2],
    /// Along each of those, and of the heading.
    pub(crate) spreads: [Option<f64>; 3],
}

impl Support {
    pub(crate) const NONE: Self = Self { directions: [[1.0, 0.0], [0.0, 1.0]], spreads: [None; 3] };

    pub(crate) fn of(inliers: &[Inlier]) -> Self {
        let facing =
            inliers.iter().map(|inlier| ellipse_along(inlier.normal) * inlier.weight).sum();
        let (sin, cos) = axes(facing)[2].sin_cos();
        let directions = [[-sin, cos], [cos, sin]];
        // The normals of a bare wall waver, which must not pass for a constraint along it.
        let spread = |slope: &dyn Fn(&Inlier) -> f64| {
            let shares = inliers.iter().map(|inlier| (slope(inlier).powi(2), inlier.weight));
            let facing = shares.filter(|&(share, _)| share > 0.25);
            let (count, sum) = facing
                .fold((0, 0.0), |(count, sum), (share, weight)| (count + 1, sum + share * weight));
            Some(f64::sqrt(sum).recip()).filter(|&spread| count >= 3 && spread <= VAGUEST)
        };
        let [worse, better] = directions.map(|way| spread(&|inlier| dot(inlier.normal, way)));
        Self { directions, spreads: [worse, better, spread(&|inlier| inlier.lever)] }
    }

    /// The directions along which the match says nothing.
    pub(crate) fn blind(&self) -> impl Iterator<Item = Point> {
        let pairs = self.directions.into_iter().zip(self.spreads);
        pairs.filter_map(|(direction, spread)| spread.is_none().then_some(direction))
    }

    /// Whether it fixes the position in every direction.
    pub(crate) fn is_constrained(&self) -> bool {
        self.weakest().is_some()
    }

    /// Whether it fixes the position only across a bare wall.
    pub(crate) fn is_by_a_wall(&self) -> bool {
        matches!(self.spreads, [None, Some(_), _])
    }

    /// The spread along the worse direction.
    pub(crate) fn weakest(&self) -> Option<f64> {
        self.spreads[0]
    }
}

/// An ellipse that is one long along a unit vector, and has no width. Ellipses add up.
pub(crate) fn ellipse_along(direction: Point) -> Matrix2<f64> {
    Vector2::from(direction) * Vector2::from(direction).transpose()
}

/// An ellipse's longer and shorter half-axis, and the direction of the longer.
pub(crate) fn axes(ellipse: Matrix2<f64>) -> [f64; 3] {
    let ellipse = Ellipse([ellipse.m11, ellipse.m12, ellipse.m22]);
    let [longer, shorter] = ellipse.eigenvalues();
    [longer.max(0.0), shorter.max(0.0), ellipse.angle()]
}
