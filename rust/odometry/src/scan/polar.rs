//! What one sweep showed in each direction, kept so that later sweeps can be compared with it.

use std::f64::consts::{PI, TAU};
use std::sync::LazyLock;

use sidestep_geometry::{BEARINGS, Point, Pose, bearing_bin, length};

use crate::scan::bulk::find_bulk;

/// In radians.
pub(crate) const BIN: f64 = TAU / BEARINGS as f64;

static DIRECTIONS: LazyLock<[Point; BEARINGS]> = LazyLock::new(|| {
    std::array::from_fn(|bin| (bin as f64 + 0.5) * BIN - PI).map(|angle| [angle.cos(), angle.sin()])
});

/// What the beams in one bin of bearings met. The later in this list, the more it counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Echo {
    /// No beam went that way.
    Unswept,
    Failed,
    /// The driver says that nothing is within range.
    Nothing,
    Lone,
    Thing,
    Wall,
}

#[derive(Clone, Debug)]
pub(crate) struct PolarScan {
    /// The scanner's position, with the robot's heading.
    pub(crate) eye: Pose,
    /// The nearest hit in each bin, or infinity.
    pub(crate) ranges: [f32; BEARINGS],
    pub(crate) echoes: [Echo; BEARINGS],
}

impl Default for PolarScan {
    fn default() -> Self {
        Self { eye: Pose::ORIGIN, ranges: [f32::INFINITY; _], echoes: [Echo::Unswept; _] }
    }
}

impl PolarScan {
    /// Where the hit in a bin is, in its own frame.
    #[inline]
    pub(crate) fn place(&self, bin: usize) -> Point {
        DIRECTIONS[bin].map(|part| part * f64::from(self.ranges[bin]))
    }

    /// The same scan, with only what is straight left as a wall.
    pub(crate) fn without_bulk(&self) -> Self {
        let (mut bins, mut places, mut count) = ([0; BEARINGS], [[0.0; 2]; BEARINGS], 0);
        for bin in (0..BEARINGS).filter(|&bin| self.echoes[bin] == Echo::Wall) {
            (bins[count], places[count]) = (bin, self.place(bin));
            count += 1;
        }
        let mut scan = self.clone();
        find_bulk(&places[..count], |bulk| {
            bins[bulk].iter().for_each(|&bin| scan.echoes[bin] = Echo::Thing);
        });
        scan
    }

    /// The bin and the range at which `other` would have seen each of its walls between two ranges.
    pub(crate) fn walls_from(
        &self,
        other: &Self,
        ranges: [f64; 2],
    ) -> impl Iterator<Item = (usize, f64)> + use<'_> {
        let to_other = other.eye.to(self.eye).transform();
        let walls = (0..BEARINGS).filter(|&bin| self.echoes[bin] == Echo::Wall);
        let places = walls.map(move |bin| to_other(self.place(bin)));
        let seen = places.map(|place| (bearing_bin(place), length(place)));
        seen.filter(move |(_, range)| (ranges[0]..ranges[1]).contains(range))
    }

    /// Whether it had a hit at `place`, which is in its own frame.
    pub(crate) fn shows(&self, place: Point) -> bool {
        let (bin, range) = (bearing_bin(place), length(place));
        let slack = 0.015 + 0.02 * range;
        let bins = ((slack / (range * BIN)) as usize).clamp(1, 5);
        around(bin, bins).any(|at| (f64::from(self.ranges[at]) - range).abs() < slack)
    }

    /// Whether its beams in and beside a bin went well beyond `range`, and one of them said so.
    pub(crate) fn sees_past(&self, bin: usize, range: f64) -> bool {
        around(bin, 2).all(|at| f64::from(self.ranges[at]) > 1.04 * range + 0.1)
            && around(bin, 1).any(|at| self.echoes[at] >= Echo::Nothing)
    }
}

/// The bins within `reach` of one.
pub(crate) fn around(bin: usize, reach: usize) -> impl Iterator<Item = usize> {
    (bin + BEARINGS - reach..=bin + BEARINGS + reach).map(|at| at % BEARINGS)
}
