//! The obstacles of recent scans, in a fixed frame.

use rustc_hash::FxHashMap;
use sidestep_geometry::{BEARINGS, Point, Points, Pose, bearing_bin, dot, length, minus};

/// Past this many points, the half that was seen longest ago is forgotten.
const CAPACITY: usize = 100_000;
/// Further off than this, a small error in the heading would misplace a point by too much.
const RANGE: f64 = 6.0;

/// What one scan showed.
#[derive(Clone, Copy, Debug)]
pub struct Sight<'a> {
    /// Obstacles, in the robot's frame.
    pub points: Points<'a>,
    /// For each bin of bearings from the scanner, the distance that is free; 0 where that is unknown.
    pub view: &'a [f32; BEARINGS],
    /// Where the scanner is on the robot.
    pub scanner: Point,
    /// Where the robot is.
    pub pose: Pose,
    /// When.
    pub stamp: f64,
}

impl Sight<'_> {
    /// Whether the beams on both sides of a point in the robot's frame went past it.
    fn sees_past(&self, point: Point) -> bool {
        let offset = minus(point, self.scanner);
        let (bin, beyond) = (bearing_bin(offset), (1.03 * length(offset) + 0.04) as f32);
        // A beam that gave nothing is passed over for the next.
        let first_known = |bins: [usize; 3]| {
            bins.map(|step| self.view[(bin + step) % BEARINGS]).into_iter().find(|&free| free > 0.0)
        };
        let sides = [[0; 3], [1, 2, 3], [BEARINGS - 1, BEARINGS - 2, BEARINGS - 3]];
        sides.into_iter().all(|side| first_known(side).is_some_and(|free| free > beyond))
    }
}

#[derive(Debug)]
pub(crate) struct Memory {
    cell: f64,
    /// The latest point in each cell, and when it was seen.
    points: FxHashMap<[i32; 2], (Point, f64)>,
}

impl Memory {
    pub(crate) fn new(cell: f64) -> Self {
        Self { cell, points: FxHashMap::default() }
    }

    /// Forgets what has gone.
    pub(crate) fn review(&mut self, sight: &Sight) {
        let to_robot = sight.pose.inverse().transform();
        self.points.retain(|_, &mut (point, _)| {
            !Some(to_robot(point)).filter(is_near).is_some_and(|point| sight.sees_past(point))
        });
    }

    pub(crate) fn add(&mut self, sight: &Sight) {
        let (to_floor, cells_a_metre) = (sight.pose.transform(), self.cell.recip());
        for point in sight.points.iter().map(|point| point.map(f64::from)).filter(is_near) {
            let point = to_floor(point);
            // `floor` is a call on a baseline x86-64.
            let cell = point.map(|at| (at * cells_a_metre) as i32 - i32::from(at < 0.0));
            self.points.insert(cell, (point, sight.stamp));
        }
        if self.points.len() > CAPACITY {
            let mut stamps: Vec<_> = self.points.values().map(|&(_, stamp)| stamp).collect();
            let (_, &mut middle, _) = stamps.select_nth_unstable_by(CAPACITY / 2, f64::total_cmp);
            self.forget(middle);
        }
    }

    /// Forgets what was last seen at or before `stamp`.
    pub(crate) fn forget(&mut self, stamp: f64) {
        self.points.retain(|_, &mut (_, seen)| seen > stamp);
    }

    pub(crate) fn points(&self) -> impl Iterator<Item = Point> {
        self.points.values().map(|&(point, _)| point)
    }
}

fn is_near(point: &Point) -> bool {
    dot(*point, *point) < RANGE * RANGE
}
