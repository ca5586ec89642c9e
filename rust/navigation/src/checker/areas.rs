//! The regions of a property, and the patches into which they cut the floor.
//!
//! A patch is all the places that are in the same regions. The robot is never quite where it thinks, so
//! along each border runs a band in which that region's label is in doubt.

use sidestep_geometry::{Point, Segment, apart, minus};
use sidestep_logic::{Label, Letter};

use super::labels::region_bit;
use crate::Region;

/// To find the patches, each region and each overlap of two is sampled on a grid with this many steps
/// to each side of its middle.
const SAMPLES: i32 = 12;
/// The grid is up to this many times as fine for a region that fills little of its bounds.
const FINEST: f64 = 6.0;

/// A region, with the band along its border in which its label is in doubt.
#[derive(Clone, Debug, PartialEq)]
pub struct Area {
    pub(super) region: Region,
    /// How far the band reaches outside it.
    pub(super) band: f64,
    /// How far it reaches inside.
    inner_band: f64,
}

impl Area {
    /// The band reaches that far to each side of the border, if there is room.
    pub fn new(region: Region, band: f64) -> Self {
        Self { inner_band: band.min(region.depth(region.centre) / 2.0), region, band }
    }

    /// The band's edges as depths, with a share of its width.
    fn edges(&self, share: f64) -> [f64; 2] {
        [-share * self.band, share * self.inner_band]
    }
}

#[derive(Debug)]
pub(super) struct Patch {
    pub(super) letter: Letter,
    /// Places in it, each with its distance from the nearest border. The deepest comes first.
    pub(super) places: Vec<(Point, f64)>,
}

/// A part of a straight that lies in one patch.
#[derive(Clone, Copy, Debug)]
pub(super) struct Stretch {
    /// Between these distances along the straight.
    pub(super) span: [f64; 2],
    pub(super) label: Label,
}

#[derive(Debug, Default)]
pub(super) struct Areas {
    pub(super) list: Vec<Area>,
    /// All but the one that is outside every region.
    pub(super) patches: Vec<Patch>,
}

impl Areas {
    pub(super) fn new(areas: Vec<Area>) -> Self {
        let mut areas = Self { list: areas, patches: Vec::new() };
        for (first, second) in (0..areas.list.len()).flat_map(|a| (0..=a).map(move |b| (a, b))) {
            let [a, b] = [first, second].map(|at| areas.list[at].region.bounds(0.0));
            let low = [0, 1].map(|axis| a[0][axis].max(b[0][axis]));
            let high = [0, 1].map(|axis| a[1][axis].min(b[1][axis]));
            let [width, height] = minus(high, low);
            if width > 0.0 && height > 0.0 {
                let fineness = (width * height / areas.list[first].region.area()).sqrt();
                areas.survey(low, high, SAMPLES * fineness.clamp(1.0, FINEST) as i32);
            }
        }
        let all: Vec<_> = (0..areas.list.len()).collect();
        for &number in &all {
            areas.sample(areas.list[number].region.centre, &all);
        }
        for patch in &mut areas.patches {
            patch.places.sort_by(|a, b| b.1.total_cmp(&a.1));
        }
        areas
    }

    fn survey(&mut self, low: Point, high: Point, samples: i32) {
        // Any other region's border is further from a sample than its own.
        let overlaps = |&number: &usize| {
            let [from, to] = self.list[number].region.bounds(0.0);
            (0..2).all(|axis| from[axis] <= high[axis] && low[axis] <= to[axis])
        };
        let near: Vec<_> = (0..self.list.len()).filter(overlaps).collect();
        let steps = || -samples..=samples;
        for step in steps().flat_map(|x| steps().map(move |y| [x, y])) {
            let share = step.map(|at| 0.5 + f64::from(at) / f64::from(2 * samples + 1));
            self.sample(
                [0, 1].map(|axis| low[axis] + share[axis] * (high[axis] - low[axis])),
                &near,
            );
        }
    }

    /// Files a place under its patch. Only the regions with these numbers are near it.
    fn sample(&mut self, place: Point, near: &[usize]) {
        let (letter, depth) = near.iter().fold((0, f64::INFINITY), |(letter, least), &number| {
            let depth = self.list[number].region.depth_within(least, place);
            (letter | (Letter::from(depth >= 0.0) * region_bit(number)), depth.abs().min(least))
        });
        match self.patches.iter_mut().rfind(|patch| patch.letter == letter) {
            _ if letter == 0 => {}
            Some(patch) => patch.places.push((place, depth)),
            None => self.patches.push(Patch { letter, places: vec![(place, depth)] }),
        }
    }

    /// The areas that have a band. A point goal has none, as its arrival is judged elsewhere.
    pub(super) fn banded(&self) -> impl Iterator<Item = &Area> {
        self.list.iter().filter(|area| area.band > 0.0)
    }

    /// The labels of those.
    pub(super) fn borders(&self) -> Letter {
        let banded = self.list.iter().enumerate().filter(|(_, area)| area.band > 0.0);
        banded.map(|(number, _)| region_bit(number)).sum()
    }

    /// The distance from the nearest border.
    pub(super) fn depth(&self, place: Point) -> f64 {
        let nearer =
            |least: f64, area: &Area| least.min(area.region.depth_within(least, place).abs());
        self.list.iter().fold(f64::INFINITY, nearer)
    }

    /// The labels at a place, and those that are in doubt, with each band cut to `share` of its
    /// width.
    #[inline]
    pub(super) fn label(&self, place: Point, share: f64) -> Label {
        let mut label = Label::default();
        for (number, area) in self.list.iter().enumerate() {
            let [outer, inner] = area.edges(share);
            let depth = area.region.depth_within(-outer, place);
            label.letter |= Letter::from(depth >= 0.0) * region_bit(number);
            label.doubt |= Letter::from(outer < depth && depth < inner) * region_bit(number);
        }
        label
    }

    /// Cuts a straight at each border, and adds the parts to `stretches`.
    ///
    /// A band that it crosses from side to side leaves no doubt. Nor, if the straight `is_first`, does
    /// one that the robot is in already and is leaving.
    pub(super) fn cut(
        &self,
        Segment(from, to): Segment,
        share: f64,
        is_first: bool,
        stretches: &mut Vec<Stretch>,
    ) {
        let (total, first) = (apart(to, from), stretches.len());
        let direction = minus(to, from).map(|part| part / total);
        let mut start = 0.0;
        while start < total {
            let chords = self.list.iter().flat_map(|area| area.region.chords(0.0, from, direction));
            let end = chords.flatten().filter(|&at| at > start + 1e-6).fold(total, f64::min);
            let middle = [0, 1].map(|axis| from[axis] + start.midpoint(end) * direction[axis]);
            stretches.push(Stretch { span: [start, end], label: self.label(middle, 0.0) });
            start = end;
        }
        for (number, area) in self.list.iter().enumerate() {
            let [outer, inner] =
                area.edges(share).map(|at| area.region.chords(-at, from, direction));
            let mut meet = |[enters, leaves]: [f64; 2], is_across: bool| {
                let is_leaving = is_across || enters + leaves < 0.0;
                let is_clean = if enters < 0.0 { is_first && is_leaving } else { is_across };
                if enters < leaves && !(is_clean && leaves <= total) {
                    let overlaps =
                        |each: &&mut Stretch| enters < each.span[1] && each.span[0] < leaves;
                    let touched = stretches[first..].iter_mut().filter(overlaps);
                    touched.for_each(|each| each.label.doubt |= region_bit(number));
                }
            };
            for [enters, leaves] in outer {
                // Between two chords of the inner edge, it comes back to the side that it left.
                let (mut from, mut is_outside) = (enters, true);
                for &[near, far] in inner.iter().filter(|[near, _]| (enters..leaves).contains(near))
                {
                    meet([from, near], is_outside);
                    (from, is_outside) = (far, false);
                }
                meet([from, leaves], !is_outside);
            }
        }
    }
}
