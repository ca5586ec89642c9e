//! Shifts and turns, with a bound on what rounding has done to them.

use sidestep_geometry::{Point, Pose};

use crate::{Affine, Range, Zonotope};

/// Turning and shifting a point is off by less than this share of all the sizes involved.
pub(crate) const ROUNDING: f64 = 16.0 * f64::EPSILON;

/// The sum of the sizes of the coordinates, which is no less than the length.
pub(crate) fn size([x, y]: Point) -> f64 {
    x.abs() + y.abs()
}

/// Where a manoeuvre starts.
#[derive(Clone, Copy, Debug)]
pub struct Frame {
    pose: Pose,
    direction: Point,
    /// How far its origin and its heading may be from the exact ones.
    doubt: [f64; 2],
}

impl Frame {
    /// Exactly at `pose`.
    pub fn new(pose: Pose) -> Self {
        let (sin, cos) = libm::sincos(pose.heading);
        Self { pose, direction: [cos, sin], doubt: [0.0; 2] }
    }

    /// Its origin and heading.
    pub fn pose(&self) -> Pose {
        self.pose
    }

    /// The frame that is at `step` within this one.
    pub fn then(&self, step: Pose) -> Self {
        let origin = self.place(&Zonotope { centre: [step.x, step.y], generators: [], doubt: 0.0 });
        let ([x, y], heading) = (origin.centre, self.pose.heading + step.heading);
        let doubt = [origin.doubt, self.doubt[1] + ROUNDING * (1.0 + heading.abs())];
        Self { doubt, ..Self::new(Pose { x, y, heading }) }
    }

    /// A set that is given in this frame, as it lies outside it.
    #[inline]
    pub fn place<const N: usize>(&self, set: &Zonotope<N>) -> Zonotope<N> {
        let ([cos, sin], origin) = (self.direction, [self.pose.x, self.pose.y]);
        let turn = |[x, y]: Point| [cos * x - sin * y, sin * x + cos * y];
        let extent =
            set.generators.into_iter().map(size).sum::<f64>() + size(set.centre) + set.doubt;
        let (centre, [shifted, turned]) = (turn(set.centre), self.doubt);
        Zonotope {
            centre: [origin[0] + centre[0], origin[1] + centre[1]],
            generators: set.generators.map(turn),
            doubt: set.doubt
                + shifted
                + turned * extent
                + ROUNDING * (extent + shifted + size(origin))
                + f64::MIN_POSITIVE,
        }
    }

    /// The rectangle that covers these ranges of x and y in this frame.
    pub fn rectangle(&self, along: Range, across: Range) -> Zonotope<2> {
        let [x, y] = [along, across].map(Affine::between);
        let (centre, generators) = ([x.centre(), y.centre()], [[x.slack(), 0.0], [0.0, y.slack()]]);
        // Rounding made it a little too large, so it must not be trusted to hold a set at its edge.
        let doubt = ROUNDING * (size(along) + size(across)) + f64::MIN_POSITIVE;
        self.place(&Zonotope { centre, generators, doubt })
    }

    /// Headings that are given in this frame, as they are outside it.
    pub(crate) fn headings(&self, range: Range) -> Affine {
        (Affine::between(range) + self.pose.heading).widened(self.doubt[1])
    }
}
