//! How far one scan saw in each direction, and where it saw nothing.

use std::f64::consts::{PI, TAU};
use std::ops::Range;

use sidestep_geometry::{BEARINGS, Point, bearing_bin};

/// A dark sector is in the way if it comes within this many bins of the direction of travel.
const AHEAD: usize = BEARINGS / 12;
/// A scanner with readings in fewer bins than this is covered. Sparse real scans have three times
/// it.
const FEWEST_READINGS: usize = BEARINGS / 20;

/// For each bin of bearings from the scanner, the distance that is free; 0 where that is unknown.
#[derive(Clone, Debug)]
pub(crate) struct View(pub(crate) [f32; BEARINGS]);

impl View {
    pub(crate) const DARK: Self = Self([0.0; BEARINGS]);

    /// The free distance towards `offset` from the scanner.
    pub(crate) fn towards(&self, offset: Point) -> f64 {
        self.0[bearing_bin(offset)].into()
    }

    pub(crate) fn is_covered(&self) -> bool {
        self.0.iter().filter(|&&free| free > 0.0).count() < FEWEST_READINGS
    }

    /// Takes each gap narrower than `dark_sector` for dropouts, and gives it its nearer edge's
    /// range.
    pub(crate) fn bridged(&self, dark_sector: f64) -> Self {
        if dark_sector > TAU {
            return Self(self.0.map(|free| if free > 0.0 { free } else { f32::INFINITY }));
        }
        let mut bridged = self.clone();
        let is_known = |bin: &usize| self.0[bin % BEARINGS] > 0.0;
        for from in (0..BEARINGS).filter(|bin| !is_known(&(bin + 1)) && is_known(bin)) {
            let to = (from + 2..from + BEARINGS).find(is_known).unwrap_or(from + BEARINGS);
            let gap = from + 1..to;
            if (gap.len() as f64) < dark_sector / TAU * BEARINGS as f64 {
                let free = self.0[from].min(self.0[to % BEARINGS]);
                gap.for_each(|bin| bridged.0[bin % BEARINGS] = free);
            }
        }
        bridged
    }

    /// The bearings ahead that are unknown.
    pub(crate) fn dark_ahead(&self) -> impl Iterator<Item = f64> {
        self.dark_among(BEARINGS / 2 - AHEAD..BEARINGS / 2 + AHEAD)
    }

    /// The bearings of those of these bins that are unknown.
    pub(crate) fn dark_among(&self, bins: Range<usize>) -> impl Iterator<Item = f64> {
        bins.filter(|&bin| self.0[bin] == 0.0)
            .map(|bin| (bin as f64 + 0.5) * TAU / BEARINGS as f64 - PI)
    }
}
