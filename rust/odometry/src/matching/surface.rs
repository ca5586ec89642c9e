//! A keyframe: the flat patches in view from one place, looked up by bearing.

use sidestep_geometry::{
    Line, Point, Pose, apart, dot, length, minus, moved, pseudo_angle, rotation,
};

use crate::scan::beams::Hit;
use crate::scan::bulk::find_bulk;

/// Points nearer than this to the last one kept add cost, and little else.
const SPACING: f64 = 0.02;
/// A patch is fitted to as many as this of a point's neighbours on each side.
const NEIGHBOURS: usize = 4;
const BINS: usize = 1024;
/// The patches on each side of a bearing that are tried for the nearest.
const WINDOW: usize = 3;
/// Two patches can be of one surface only if the dot product of their normals is at least this.
const SAME_WAY: f64 = 0.7;
/// They must also be this close, as multiples of the noise: across the surface, and along it.
const SAME_PLACE: [f64; 2] = [3.0, 8.0];
/// A new sighting shares the error of the pose that it was made from, so an old one's weight is
/// multiplied by this.
const OLD_WEIGHT: f64 = 4.0;
/// It never counts for more than this many new ones.
const MOST_OLD_WEIGHT: f64 = 20.0;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Patch {
    pub(crate) centre: Point,
    pub(crate) normal: Point,
    /// Whether it is on something that moves, or may. Then it only marks where nothing is known.
    pub(crate) is_loose: bool,
    /// The index of the thinned hit that it was made around.
    source: u32,
    noise: f64,
    /// The sum of the inverse variances of the sightings that it was made from.
    weight: f64,
}

#[derive(Debug, Default)]
pub(crate) struct Surface {
    /// In order of bearing.
    patches: Vec<Patch>,
    /// For each bin of bearings, the first patch in it or after it.
    first: Vec<u32>,
    pub(crate) has_loose_patches: bool,
    thinned: Vec<Hit>,
    /// The points of those, and whether each is on something bulky.
    points: Vec<Point>,
    is_bulky: Vec<bool>,
}

impl Surface {
    /// Replaces the patches with those of `hits`, which come in the order measured.
    ///
    /// Those that were already in `previous_keyframe`, which lies at the given pose, stay near to
    /// where they were. Otherwise each keyframe would add its own error to the heading for good.
    pub(crate) fn fit(
        &mut self,
        hits: impl Iterator<Item = Hit>,
        previous_keyframe: Option<(&Self, Pose)>,
    ) {
        self.thinned.clear();
        self.thinned.extend(hits);
        self.thinned.dedup_by(|next, kept| apart(next.point, kept.point) < SPACING);

        let hits = &self.thinned;
        self.patches.clear();
        self.patches.extend(hits.iter().enumerate().filter_map(|(index, hit)| {
            let around = index.saturating_sub(NEIGHBOURS)..hits.len().min(index + NEIGHBOURS + 1);
            Patch::fit(hit, &hits[around], index)
        }));
        if let Some((previous_keyframe, pose)) = previous_keyframe {
            let (to_previous, from_previous) = (pose.inverse().transform(), pose.transform());
            let turn = rotation(pose.heading);
            for patch in &mut self.patches {
                if let Some(old) = previous_keyframe.near(to_previous(patch.centre)) {
                    let (centre, normal) = (from_previous(old.centre), turn(old.normal));
                    patch.inherit(Patch { centre, normal, ..*old });
                }
            }
        }
        self.patches.sort_unstable_by_key(|patch| bin(patch.centre));
        self.has_loose_patches = false;

        self.first.clear();
        for (index, patch) in self.patches.iter().enumerate() {
            self.first.resize(bin(patch.centre) + 1, index as u32);
        }
        self.first.resize(BINS, self.patches.len() as u32);
    }

    /// Asks of each patch, by its centre and whether it is on something bulky, if it is loose.
    pub(crate) fn mark_loose(&mut self, is_loose: impl Fn(Point, bool) -> bool) {
        self.points.clear();
        self.points.extend(self.thinned.iter().map(|hit| hit.point));
        self.is_bulky.clear();
        self.is_bulky.resize(self.points.len(), false);
        find_bulk(&self.points, |bulk| self.is_bulky[bulk].fill(true));
        for patch in &mut self.patches {
            patch.is_loose = is_loose(patch.centre, self.is_bulky[patch.source as usize]);
            self.has_loose_patches |= patch.is_loose;
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.patches.len()
    }

    /// Whether a point is on something loose, or where that hid the view.
    pub(crate) fn is_loose_near(&self, point: Point) -> bool {
        self.near(point).is_some_and(|patch| patch.is_loose)
    }

    /// The nearest patch among those at about the bearing of `point`.
    fn near(&self, point: Point) -> Option<&Patch> {
        self.nearest_around(self.first_at(point), point)
    }

    /// Does what [`Self::near`] does for up to `N` points.
    #[inline]
    pub(crate) fn find_near<'a, const N: usize>(
        &'a self,
        points: impl Iterator<Item = Point> + Clone,
        patches: &mut [Option<&'a Patch>; N],
    ) {
        let mut middles = [0; N];
        for (middle, point) in middles.iter_mut().zip(points.clone()) {
            *middle = self.first_at(point);
        }
        for ((patch, &middle), point) in patches.iter_mut().zip(&middles).zip(points) {
            *patch = self.nearest_around(middle, point);
        }
    }

    #[inline]
    fn first_at(&self, point: Point) -> usize {
        self.first.get(bin(point)).map_or(0, |&index| index as usize)
    }

    #[inline(always)]
    fn nearest_around(&self, middle: usize, point: Point) -> Option<&Patch> {
        let window = middle.saturating_sub(WINDOW)..self.patches.len().min(middle + WINDOW);
        let patches = &self.patches[window];
        // Squares are not negative, so their bits keep their order. With the index in the last of
        // those bits, the least is found with no branch to mispredict.
        const INDEX: u64 = (2 * WINDOW).next_power_of_two() as u64 - 1;
        let key = |(index, patch): (u64, &Patch)| {
            let offset = minus(patch.centre, point);
            dot(offset, offset).to_bits() & !INDEX | index
        };
        let least = match patches.first_chunk::<{ 2 * WINDOW }>() {
            Some(full) => (0..).zip(full).map(key).min(),
            None => (0..).zip(patches).map(key).min(),
        };
        patches.get((least? & INDEX) as usize)
    }
}

impl Patch {
    /// The line through the neighbours of `hit`, if they lie on one.
    fn fit(hit: &Hit, around: &[Hit], source: usize) -> Option<Self> {
        let radius = 0.12 + 0.06 * hit.range;
        let Line { centre, normal, variances: [along, across] } =
            Line::fit(hit.point, radius, around.iter().map(|other| other.point))?;
        let is_flat = across < (1.5 * hit.noise()).powi(2) && across < 0.1 * along;
        is_flat.then(|| Self {
            centre,
            normal: normal.map(|component| component / length(normal)),
            is_loose: false,
            source: source as u32,
            noise: hit.noise(),
            weight: hit.noise().powi(-2),
        })
    }

    /// Moves towards an older sighting, if that is of the same surface.
    fn inherit(&mut self, old: Self) {
        let (offset, agreement) = (minus(old.centre, self.centre), dot(old.normal, self.normal));
        if old.is_loose
            || agreement.abs() < SAME_WAY
            || dot(offset, old.normal).abs() > SAME_PLACE[0] * self.noise
            || length(offset) > SAME_PLACE[1] * self.noise
        {
            return;
        }
        let weight = (OLD_WEIGHT * old.weight).min(MOST_OLD_WEIGHT * self.weight);
        let share = weight / (weight + self.weight);
        let mix = |new: f64, old: f64| new + share * (old - new);
        let normal = [0, 1].map(|at| mix(self.normal[at], old.normal[at] * agreement.signum()));
        let gap = old.normal.map(|part| part * dot(offset, old.normal));
        self.centre = moved(self.centre, gap, share);
        self.normal = normal.map(|part| part / length(normal));
        self.weight += weight;
    }
}

/// A number below `BINS` that grows with the bearing.
#[inline]
fn bin(point: Point) -> usize {
    let turn = 2.0 + pseudo_angle(point);
    ((turn * (BINS / 4) as f64) as i32 as usize).min(BINS - 1)
}
