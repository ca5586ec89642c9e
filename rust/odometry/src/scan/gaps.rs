//! Decides what a stretch of bearings with no return means: open floor, or a scanner that is covered.
//!
//! Walls do not come and go. So a gap that swallows one, or out of which one appears, is no opening.
//! A cover turns with the robot, and the gap is distrusted for as long as it stays where it is.

use sidestep_geometry::{BEARINGS, bearing_bin};

use crate::scan::beams::Scanner;
use crate::scan::polar::{BIN, Echo, PolarScan, around};

/// A narrower gap, in bins, is a few failed readings or a slot that no robot could use.
const WIDE: usize = 15;
/// A wall must be this many bins inside a gap to make the gap suspect.
const DEPTH: usize = 3;
/// Returns in this many of a gap's bins show that the scanner is not covered there.
const UNCOVERED: usize = 4;
/// Beyond this share of the greatest range, a wall may really have faded from sight.
const FADING: f64 = 0.85;
/// A return from further than this, in metres, is not from a cover.
const BEYOND_COVERS: f32 = 0.3;
/// Something that vanishes within this many metres of the blind zone may have gone into it.
const BRINK: f64 = 0.1;
/// For this many sweeps, the gap that it leaves is then not taken for open floor.
const HIDDEN_SWEEPS: u32 = 30;
/// Each sweep is compared with an older one, which is replaced once the robot has moved this many
/// metres or turned this many radians.
const RENEWAL: [f64; 2] = [0.6, 0.5];

/// A stretch of bins, which may run on past the last one.
#[derive(Clone, Copy, Debug)]
struct Gap {
    first: usize,
    size: usize,
}

impl Gap {
    fn bins(self) -> impl Iterator<Item = usize> {
        (self.first..self.first + self.size).map(|bin| bin % BEARINGS)
    }

    fn holds(self, bin: usize, depth: usize) -> bool {
        let along = (bin + BEARINGS - self.first) % BEARINGS;
        self.size == BEARINGS || (depth <= along && along + depth < self.size)
    }

    fn is_same_as(self, other: Self) -> bool {
        let is_near =
            |one: usize, other: usize| around(one, DEPTH).any(|at| at == other % BEARINGS);
        is_near(self.first, other.first)
            && is_near(self.first + self.size, other.first + other.size)
    }

    fn is_much_of(self, other: Self) -> bool {
        5 * other.bins().filter(|&bin| self.holds(bin, 0)).count() >= 3 * other.size
    }
}

#[derive(Debug, Default)]
pub(crate) struct Gaps {
    reference: Option<PolarScan>,
    reference_gaps: Vec<Gap>,
    gaps: Vec<Gap>,
    /// Each with whether it is a cover, and not something black that stands on the floor.
    distrusted: Vec<(Gap, bool)>,
    before: Vec<(Gap, bool)>,
    /// A bin in which something may be too close to measure, and for how many more sweeps.
    hidden_bin: usize,
    hidden_for: u32,
}

impl Gaps {
    /// Corrects `view`, the free distance in each bin. `last` is the sweep before `scan`.
    pub(crate) fn judge(
        &mut self,
        scanner: &Scanner,
        scan: &PolarScan,
        last: Option<&PolarScan>,
        view: &mut [f32],
    ) {
        self.find(scan, view);
        match last.and_then(|last| self.swallowed(scanner, [last, scan])) {
            Some(bin) => (self.hidden_bin, self.hidden_for) = (bin, HIDDEN_SWEEPS),
            None => self.hidden_for = self.hidden_for.saturating_sub(1),
        }
        std::mem::swap(&mut self.before, &mut self.distrusted);
        self.distrusted.clear();
        // A scanner that sees something well inside a gap is not covered there after all.
        let is_seen =
            |bin: usize| scan.echoes[bin] >= Echo::Thing && scan.ranges[bin] > BEYOND_COVERS;
        // A cover seems to shift as the robot turns, since its beams were measured before the sweep's end.
        let turn = last.map_or(0.0, |last| last.eye.to(scan.eye).heading.abs());
        let depth = 2 * DEPTH + (turn / BIN) as usize;
        self.before.retain(|&(gap, _)| {
            gap.bins().filter(|&bin| gap.holds(bin, depth) && is_seen(bin)).count() < UNCOVERED
        });
        for index in 0..self.gaps.len() {
            let gap = self.gaps[index];
            let contradicts = |old: Option<&PolarScan>| {
                old.is_some_and(|old| is_contradicted(gap, [old, scan], scanner))
            };
            let earlier = self.before.iter().find(|(old, _)| gap.is_much_of(*old));
            let (is_sudden, is_contradicted) =
                (contradicts(last), contradicts(self.reference.as_ref()));
            if is_sudden || is_contradicted {
                let has_stayed = self.reference_gaps.iter().any(|&old| gap.is_same_as(old));
                let was_cover = earlier.is_some_and(|&(_, is_cover)| is_cover);
                self.distrusted.push((gap, is_sudden || has_stayed || was_cover));
            } else if let Some(&(old, is_cover)) = earlier {
                // It may have come to lie beside a true opening.
                self.distrusted
                    .push((if gap.size > old.size + WIDE { old } else { gap }, is_cover));
            } else if !(self.hidden_for > 0 && gap.holds(self.hidden_bin, 0))
                && self.fades_out(index, scan, scanner)
            {
                for bin in gap.bins().filter(|&bin| scan.echoes[bin] == Echo::Failed) {
                    view[bin] = scanner.max_range as f32;
                }
            }
        }
        for &(gap, is_cover) in &self.distrusted {
            darken(gap, is_cover, scanner, scan, view);
        }

        let step = self.reference.as_ref().map(|old| old.eye.to(scan.eye));
        let is_far =
            step.is_none_or(|step| step.distance() > RENEWAL[0] || step.heading.abs() > RENEWAL[1]);
        let has_changed = self.distrusted.len() != self.before.len();
        if is_far || has_changed {
            self.reference = Some(scan.clone());
            self.reference_gaps.clone_from(&self.gaps);
        }
    }

    /// Lists the wide gaps. In a narrow one, "nothing" is how some drivers give a failed reading.
    fn find(&mut self, scan: &PolarScan, view: &mut [f32]) {
        self.gaps.clear();
        let is_surface = |bin: usize| scan.echoes[bin % BEARINGS] >= Echo::Thing;
        let Some(first) = (0..BEARINGS).find(|&bin| is_surface(bin)) else {
            return self.gaps.push(Gap { first: 0, size: BEARINGS });
        };
        let mut edge = first;
        for bin in (first + 1..=first + BEARINGS).filter(|&bin| is_surface(bin)) {
            let gap = Gap { first: (edge + 1) % BEARINGS, size: bin - edge - 1 };
            if gap.size >= WIDE {
                self.gaps.push(gap);
            } else if gap.size <= DEPTH {
                gap.bins()
                    .filter(|&at| scan.echoes[at] == Echo::Nothing)
                    .for_each(|at| view[at] = 0.0);
            }
            edge = bin;
        }
    }

    /// A bin of a gap in which the last sweep had something very near.
    fn swallowed(&self, scanner: &Scanner, [last, scan]: [&PolarScan; 2]) -> Option<usize> {
        let is_near = |&bin: &usize| {
            last.echoes[bin] >= Echo::Thing
                && f64::from(last.ranges[bin]) < scanner.min_range + BRINK
        };
        let to_now = scan.eye.to(last.eye).transform();
        let near = (0..BEARINGS * usize::from(!self.gaps.is_empty())).filter(is_near);
        let mut bins = near.map(|bin| bearing_bin(to_now(last.place(bin))));
        bins.find(|&bin| self.gaps.iter().any(|gap| gap.holds(bin, DEPTH)))
    }

    /// Whether the walls run out of range on both sides, as a scanner that reads 0 for "too far" shows.
    fn fades_out(&self, index: usize, scan: &PolarScan, scanner: &Scanner) -> bool {
        let is_far = |bin: usize| f64::from(scan.ranges[bin % BEARINGS]) > 0.9 * scanner.max_range;
        let count = self.gaps.len();
        // Something narrow, such as a post, may stand in front and part one gap into two.
        let is_split = |at: usize| {
            let (gap, next) = (self.gaps[at % count], self.gaps[(at + 1) % count]);
            (next.first + 2 * BEARINGS - gap.first - gap.size) % BEARINGS < 2 * WIDE
        };
        let onwards = (index..index + count).find_map(|at| {
            let Gap { first, size } = self.gaps[at % count];
            let is_far = size < BEARINGS && is_far(first + size);
            (is_far || !is_split(at)).then_some(is_far)
        });
        let backwards = (index + 1..=index + count).rev().find_map(|at| {
            let Gap { first, size } = self.gaps[at % count];
            let is_far = size < BEARINGS && is_far(first + BEARINGS - 1);
            (is_far || !is_split(at - 1)).then_some(is_far)
        });
        onwards == Some(true) && backwards == Some(true)
    }
}

/// Makes a gap unknown. A cover straight ahead is widened until the shield will not take it for dropouts.
fn darken(gap: Gap, is_cover: bool, scanner: &Scanner, scan: &PolarScan, view: &mut [f32]) {
    gap.bins().filter(|&bin| scan.echoes[bin] < Echo::Lone).for_each(|bin| view[bin] = 0.0);
    let least = (scanner.dark_sector / BIN) as usize + 2;
    if is_cover && gap.holds(BEARINGS / 2, 0) && least < BEARINGS {
        let more = least.saturating_sub(gap.size).div_ceil(2);
        let widened = Gap { first: gap.first + BEARINGS - more, size: gap.size + 2 * more };
        widened.bins().for_each(|bin| view[bin] = 0.0);
    }
}

/// Whether a wall has vanished into the gap since the old sweep, or has appeared out of it.
fn is_contradicted(gap: Gap, [old, scan]: [&PolarScan; 2], scanner: &Scanner) -> bool {
    let ranges = [scanner.min_range + 0.05, FADING * scanner.max_range];
    let is_swept = |bin| around(bin, 1).any(|at| scan.echoes[at] != Echo::Unswept);
    let vanished =
        old.walls_from(scan, ranges).filter(|&(bin, _)| gap.holds(bin, DEPTH) && is_swept(bin));
    let said_nothing = |bin| {
        around(bin, DEPTH).all(|at| old.echoes[at] < Echo::Thing)
            && around(bin, 1).any(|at| old.echoes[at] == Echo::Nothing)
    };
    let appeared =
        scan.walls_from(old, ranges).filter(|&(bin, _)| gap.holds(bin, 0) && said_nothing(bin));
    vanished.chain(appeared).nth((gap.size / 3).min(WIDE)).is_some()
}
