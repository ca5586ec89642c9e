//! How far off the pose may be, in each direction, for progress that no sweep has confirmed.

use sidestep_geometry::{Point, dot, length};

/// A sum of lengths along directions, as the `[xx, xy, yy]` of a symmetric matrix.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Ellipse([f64; 3]);

impl Ellipse {
    /// One with these two half-axes, of which the first has that direction.
    pub fn new([major, minor, direction]: [f64; 3]) -> Self {
        let (sin, cos) = direction.sin_cos();
        Self::default().with([cos, sin], major).with([-sin, cos], minor)
    }

    /// This one, grown by `size` along a unit vector.
    #[must_use]
    pub(crate) fn with(self, [x, y]: Point, size: f64) -> Self {
        self.plus(Self([x * x * size, x * y * size, y * y * size]))
    }

    #[must_use]
    pub(crate) fn plus(self, other: Self) -> Self {
        Self(std::array::from_fn(|at| self.0[at] + other.0[at]))
    }

    /// Its longer and its shorter half-axis, and the direction of the longer.
    pub fn axes(self) -> [f64; 3] {
        let [xx, xy, yy] = self.0;
        let (mean, half_gap) = (xx.midpoint(yy), length([(xx - yy) / 2.0, xy]));
        [(mean + half_gap).max(0.0), (mean - half_gap).max(0.0), (2.0 * xy).atan2(xx - yy) / 2.0]
    }
}

/// How exactly a match fixes the position along its two main directions.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Support {
    /// In the robot's frame. The worse fixed comes first.
    pub(crate) directions: [Point; 2],
    /// The standard deviation along each, in metres.
    pub(crate) spreads: [f64; 2],
}

impl Support {
    pub(crate) const NONE: Self =
        Self { directions: [[1.0, 0.0], [0.0, 1.0]], spreads: [f64::INFINITY; 2] };
    /// A match that is vaguer than this confirms nothing.
    const VAGUEST: f64 = 0.032;

    /// From the normal and the inverse variance of each point that fits.
    pub(crate) fn of(fitting: &[(Point, f64)]) -> Self {
        let sum = fitting
            .iter()
            .fold(Ellipse::default(), |sum, &(normal, weight)| sum.with(normal, weight));
        let (sin, cos) = sum.axes()[2].sin_cos();
        let directions = [[-sin, cos], [cos, sin]];
        // The normals of a bare wall waver, which must not pass for a hold along it.
        let spreads = directions.map(|direction| {
            let shares =
                fitting.iter().map(|&(normal, weight)| (dot(normal, direction).powi(2), weight));
            let facing = shares.filter(|&(share, _)| share > 0.25);
            let (count, sum) = facing
                .fold((0, 0.0), |(count, sum), (share, weight)| (count + 1, sum + share * weight));
            if count >= 3 { sum.sqrt().recip() } else { f64::INFINITY }
        });
        Self { directions, spreads }
    }

    /// The directions along which the match says nothing.
    pub(crate) fn blind(&self) -> impl Iterator<Item = Point> {
        let pairs = self.directions.into_iter().zip(self.spreads);
        pairs.filter_map(|(direction, spread)| (spread > Self::VAGUEST).then_some(direction))
    }

    /// The spread along the worse direction, if the match says anything of that.
    pub(crate) fn weakest(&self) -> Option<f64> {
        Some(self.spreads[0]).filter(|&spread| spread <= Self::VAGUEST)
    }
}
