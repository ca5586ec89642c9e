//! Obstacle points, and how far the robot can drive straight among them.

use pulp::Arch;
use sidestep_geometry::{Cloud, Footprint, Point, Points, Pose, apart, minus};

use super::settings::{Hull, Settings};
use super::shapes::Slab;

/// Points, kept relative to a place near the robot so that single precision will do.
#[derive(Debug, Default)]
pub(super) struct Obstacles {
    origin: Point,
    cloud: Cloud,
}

impl Obstacles {
    pub(super) fn clear(&mut self, origin: Point) {
        self.origin = origin;
        self.cloud.clear();
    }

    #[inline]
    pub(super) fn push(&mut self, point: Point) {
        self.cloud.push(self.relative(point));
    }

    pub(super) fn len(&self) -> usize {
        self.cloud.points().x().len()
    }

    pub(super) fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Replaces them with the points of a robot at `pose`.
    pub(super) fn show(&mut self, points: Points, pose: Pose) {
        self.origin = pose.position();
        self.cloud.clear();
        self.cloud.extend(points);
        self.cloud.rotate(pose.heading);
    }

    /// Each point, as seen from `place`.
    #[inline]
    pub(super) fn offsets(&self, place: Point) -> impl Iterator<Item = [f32; 2]> + Clone {
        let [x0, y0] = self.relative(place);
        self.cloud.points().iter().map(move |[x, y]| [x - x0, y - y0])
    }

    pub(super) fn points(&self) -> impl Iterator<Item = Point> + Clone {
        let [x0, y0] = self.origin;
        self.cloud.points().iter().map(move |[x, y]| [x0 + f64::from(x), y0 + f64::from(y)])
    }

    /// Replaces them with those of `all` that are within `range` of `place`.
    pub(super) fn gather(&mut self, all: &Self, place: Point, range: f64) {
        self.clear(place);
        let limit = (range * range) as f32;
        self.cloud.extend_where(all.offsets(place), |[x, y]| x * x + y * y < limit);
    }

    /// Adds those of a `scan` that are within `range` of the origin, about `spacing` apart.
    pub(super) fn add_thinned(&mut self, scan: &Self, range: f64, spacing: f64) {
        let ([limit, least], mut last) = ([range, spacing].map(|it| (it * it) as f32), [0.0; 2]);
        for point @ [x, y] in scan.offsets(self.origin).filter(|[x, y]| x * x + y * y < limit) {
            if (x - last[0]).powi(2) + (y - last[1]).powi(2) > least {
                self.cloud.push(point);
                last = point;
            }
        }
    }

    /// How far the nearest is from a slab at `place`, whose x axis is along the unit vector `facing`.
    pub(super) fn gap(&self, place: Point, facing: Point, slab: Slab) -> f64 {
        let square = slab.square_distance(facing);
        self.least(place, move |x, y| square([x, y]).to_bits()).sqrt() - slab.radius
    }

    /// The distance from `place` to the nearest of them.
    pub(super) fn clearance(&self, place: Point) -> f64 {
        self.least(place, |x, y| (x * x + y * y).to_bits()).sqrt()
    }

    /// How far the nearest is from the outline of a robot at `pose`, up to the robot's margin.
    pub(super) fn spare(&self, pose: Pose, settings: &Settings) -> f64 {
        let (place, footprint, margin) = (pose.position(), &settings.footprint, settings.margin());
        let range = footprint.reach() + margin;
        if matches!(footprint, Footprint::Disc(_)) || self.clearance(place) >= range {
            return margin;
        }
        let near = self.points().filter(|&point| apart(point, place) < range);
        near.map(pose.inverse().transform()).map(|at| footprint.distance(at)).fold(margin, f64::min)
    }

    /// How far a hull can go from `place` along a unit vector before it meets one.
    pub(super) fn free_distance(&self, place: Point, direction: Point, hull: Hull) -> f64 {
        let (cos, sin) = (direction[0] as f32, direction[1] as f32);
        let (square, nose) = (hull.half_width.powi(2) as f32, hull.nose as f32);
        let greater = |a: f32, b: f32| if a > b { a } else { b };
        self.least(
            place,
            #[inline(always)]
            move |x, y| {
                let (along, across) = (cos * x + sin * y, cos * y - sin * x);
                let depth = square - across * across;
                let run = greater(along - greater(depth.abs().sqrt(), nose), 0.0);
                run.to_bits() | u32::from(!((along > 0.0) & (depth > 0.0))).wrapping_neg()
            },
        )
    }

    /// Whether [`Self::free_distance`] is at least `length`, which takes no root to find out.
    pub(super) fn is_clear(&self, place: Point, direction: Point, length: f64, hull: Hull) -> bool {
        let (cos, sin, length) = (direction[0] as f32, direction[1] as f32, length as f32);
        let (square, nose) = (hull.half_width.powi(2) as f32, hull.nose as f32);
        let clear = move |x: f32, y: f32| {
            let (along, across) = (cos * x + sin * y, cos * y - sin * x);
            let (depth, beyond) = (square - across * across, along - length);
            let is_met =
                (along > 0.0) & (depth > 0.0) & ((beyond < nose) | (beyond * beyond < depth));
            u32::from(!is_met).wrapping_neg()
        };
        self.least(place, clear) > 0.0
    }

    /// The least `key` of any offset from `place`, as a float.
    ///
    /// Floats that are not negative keep their order as integers, whose minimum is vectorised.
    #[inline(always)]
    fn least(&self, place: Point, key: impl Fn(f32, f32) -> u32) -> f64 {
        let ([x0, y0], points) = (self.relative(place), self.cloud.points());
        let (xs, ys) = (points.x(), &points.y()[..points.x().len()]);
        let least = Arch::new().dispatch(
            #[inline(always)]
            move || {
                let mut least = f32::INFINITY.to_bits();
                for at in 0..xs.len() {
                    least = least.min(key(xs[at] - x0, ys[at] - y0));
                }
                least
            },
        );
        f32::from_bits(least).into()
    }

    #[inline]
    fn relative(&self, point: Point) -> [f32; 2] {
        minus(point, self.origin).map(|part| part as f32)
    }
}
