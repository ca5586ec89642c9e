//! The spots of many views, merged, and looked up by place.

use sidestep_geometry::{Point, Pose, dot, length, minus, moved};

use crate::lattice::Lattice;
use crate::view::{SPACING, Spot, View};

const CELL: f64 = 0.2;
const END: u32 = u32::MAX;

#[derive(Debug, Default)]
pub(crate) struct Surface {
    lattice: Lattice,
    /// The newest spot in each cell.
    heads: Vec<u32>,
    pub(crate) spots: Vec<Spot>,
    /// For each spot, the next in its cell, and how many sightings it is the mean of.
    links: Vec<(u32, f32)>,
}

impl Surface {
    /// An empty one, with room for spots within `border` of these points.
    pub(crate) fn over(points: impl IntoIterator<Item = Point>, border: f64) -> Self {
        let lattice = Lattice::over(points, border, CELL);
        Self { lattice, heads: vec![END; lattice.len()], ..Self::default() }
    }

    /// The surface of these views.
    pub(crate) fn of<'a>(views: impl Iterator<Item = (Pose, &'a View)> + Clone) -> Self {
        let points = views.clone().flat_map(|(pose, view)| view.extent(pose));
        let mut surface = Self::over(points, 0.0);
        views.for_each(|(pose, view)| surface.add(pose, view));
        surface
    }

    pub(crate) fn add(&mut self, pose: Pose, view: &View) {
        for spot in view.spots.iter().map(Spot::placer(pose)) {
            let twin = self.nearest_index(&spot, 1.2 * SPACING);
            let Some(index) = twin else {
                self.push(spot);
                continue;
            };
            // It stays listed in its first cell, which it can leave only by a little.
            let (old, count) = (&mut self.spots[index], &mut self.links[index].1);
            *count += 1.0;
            let (share, offset) = (f64::from(count.recip()), minus(spot.point, old.point));
            old.point = moved(old.point, offset, share);
            if spot.is_flat() {
                let sum = [0, 1].map(|at| (1.0 - share) * old.normal[at] + share * spot.normal[at]);
                old.normal = sum.map(|part| part / length(sum));
            }
        }
    }

    /// Adds a spot as it is, unless there is no room there.
    pub(crate) fn push(&mut self, spot: Spot) {
        if let Some(cell) = self.lattice.index_of(spot.point) {
            let next = std::mem::replace(&mut self.heads[cell], self.spots.len() as u32);
            self.spots.push(spot);
            self.links.push((next, 1.0));
        }
    }

    /// The nearest spot that faces the same way, within about `reach` metres.
    #[inline]
    pub(crate) fn nearest(&self, spot: &Spot, reach: f64) -> Option<&Spot> {
        self.nearest_index(spot, reach).map(|index| &self.spots[index])
    }

    #[inline]
    fn nearest_index(&self, spot: &Spot, reach: f64) -> Option<usize> {
        let (mut least, mut best) = (reach * reach, None);
        self.visit(spot.point, reach, |index, other| {
            let offset = minus(other.point, spot.point);
            if dot(offset, offset) < least && spot.faces_like(other) {
                (least, best) = (dot(offset, offset), Some(index));
            }
        });
        best
    }

    /// Calls `found` with each spot in the cells that come within `reach` of a point.
    #[inline]
    pub(crate) fn visit(&self, [x, y]: Point, reach: f64, mut found: impl FnMut(usize, &Spot)) {
        let [low, high] = [-reach, reach].map(|by| self.lattice.place([x + by, y + by]));
        let [columns, rows] = self.lattice.size.map(|size| size as i32);
        for row in low[1].max(0)..high[1].min(rows - 1) + 1 {
            for column in low[0].max(0)..high[0].min(columns - 1) + 1 {
                let mut index = self.heads[(row * columns + column) as usize];
                while index != END {
                    found(index as usize, &self.spots[index as usize]);
                    index = self.links[index as usize].0;
                }
            }
        }
    }
}
