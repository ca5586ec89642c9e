//! One scan, as the memory of obstacles takes it in.

use sidestep_geometry::{BEARINGS, Point, Points, Pose, Track, bearing_bin, length, minus};

/// A point that has been seen for no longer than this many seconds has only been glimpsed.
pub(super) const GLIMPSE: f64 = 1.0;

/// What one scan showed.
#[derive(Clone, Copy, Debug)]
pub struct Sight<'a> {
    /// Obstacles, in the robot's frame.
    pub points: Points<'a>,
    /// The things that move, in the same frame.
    pub tracks: &'a [Track],
    /// For each bin of bearings from the scanner, the distance that is free; 0 where that is unknown.
    pub view: &'a [f32; BEARINGS],
    /// Where the scanner is on the robot.
    pub scanner: Point,
    /// Where the robot is.
    pub pose: Pose,
    /// The scan's time, in seconds.
    pub stamp: f64,
}

impl Sight<'_> {
    /// Whether the beams on both sides of a point in the robot's frame went past it.
    #[inline]
    pub(crate) fn sees_past(&self, point: Point) -> bool {
        let offset = minus(point, self.scanner);
        let (bin, beyond) = (bearing_bin(offset), (1.03 * length(offset) + 0.04) as f32);
        if self.view[bin] <= beyond && self.view[bin] > 0.0 {
            return false;
        }
        // A beam that gave nothing is passed over for the next.
        let first_known = |bins: [usize; 3]| {
            bins.map(|step| self.view[(bin + step) % BEARINGS]).into_iter().find(|&free| free > 0.0)
        };
        let sides = [[0; 3], [1, 2, 3], [BEARINGS - 1, BEARINGS - 2, BEARINGS - 3]];
        sides.into_iter().all(|side| first_known(side).is_some_and(|free| free > beyond))
    }
}
