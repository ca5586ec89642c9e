//! Shapes that thousands of points can be measured against at once.

use sidestep_geometry::{Footprint, Point, length};

/// All that is within `radius` of a rectangle in the robot's frame. It holds the robot's outline.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Slab {
    pub(super) middle: Point,
    pub(super) half_size: Point,
    pub(super) radius: f64,
}

impl Slab {
    pub(super) fn round(footprint: &Footprint) -> Self {
        if let Footprint::Disc(radius) = *footprint {
            return Self { radius, ..Self::default() };
        }
        let [low, high] = [f64::min, f64::max].map(|pick| {
            [0, 1].map(|axis| footprint.sides().map(|side| side.0[axis]).fold(f64::NAN, pick))
        });
        Self {
            middle: [0, 1].map(|axis| low[axis].midpoint(high[axis])),
            half_size: [0, 1].map(|axis| (high[axis] - low[axis]) / 2.0),
            radius: 0.0,
        }
    }

    /// The ground that it covers as it slides so many metres forwards and backwards.
    pub(super) fn stretched(self, metres: f64) -> Self {
        Self { half_size: [self.half_size[0] + metres, self.half_size[1]], ..self }
    }

    /// The square of an offset's distance from its rectangle, if its x axis is along `facing`.
    #[inline(always)]
    pub(super) fn square_distance(self, facing: Point) -> impl Fn([f32; 2]) -> f32 + Copy {
        let [[cos, sin], [x0, y0], [length, width]] =
            [facing, self.middle, self.half_size].map(|pair| pair.map(|part| part as f32));
        #[inline(always)]
        move |[x, y]| {
            let [u, v] = [cos * x + sin * y - x0, cos * y - sin * x - y0];
            let (u, v) = (u.abs() - length, v.abs() - width);
            let (u, v) = (if u > 0.0 { u } else { 0.0 }, if v > 0.0 { v } else { 0.0 });
            u * u + v * v
        }
    }

    /// How many metres its corners move for each radian that it turns.
    pub(super) fn arm(self) -> f64 {
        length([0, 1].map(|axis| self.middle[axis].abs() + self.half_size[axis]))
    }

    pub(super) fn reach(self) -> f64 {
        self.arm() + self.radius
    }
}

/// The shield's lane: a strip from the robot's centre, swung through the headings of a turn.
#[derive(Clone, Copy, Debug)]
pub(super) struct Lane {
    /// The direction halfway through the turn.
    pub(super) middle: [f32; 2],
    /// The direction at the turn's left end, as seen from the middle one.
    pub(super) edge: [f32; 2],
    pub(super) half_width: f32,
}

impl Lane {
    /// Whether it meets a disc at an offset from its start.
    #[inline(always)]
    pub(super) fn meets(self, [x, y]: [f32; 2], radius: f32) -> bool {
        let ([cos, sin], [u, v]) = (self.middle, self.edge);
        // The two halves are mirror images, so the right one is folded onto the left.
        let (ahead, aside) = (cos * x + sin * y, (cos * y - sin * x).abs());
        let (along, beside) = (u * ahead + v * aside, u * aside - v * ahead);
        (beside <= 0.0) | ((along > -radius) & (beside < self.half_width + radius))
    }
}
