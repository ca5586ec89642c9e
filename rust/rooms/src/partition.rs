//! Parts the floor into rooms: cuts it wherever a door could be, and mends the cuts that are none.

use std::collections::{BTreeMap, BinaryHeap};
use std::f64::consts::PI;

use crate::plan::Plan;
use crate::raster::{AROUND, Place, Raster, plus};

/// The width of an ordinary door, and of the widest opening that can part two rooms, in metres.
const DOOR: f64 = 1.1;
const WIDEST: f64 = 3.0;
/// Doors mostly lie along the walls, so a slanting cut counts as this much longer.
const ASKEW: f64 = 1.25;
/// Two parts are one room if the [`openness`] between them is greater.
const OPEN: f64 = 0.68;
/// A part of less area, in square metres, is no room of its own.
const NICHE: f64 = 2.0;
/// Nor is one of less than this, if it has no doorway and is no junction.
const ALCOVE: f64 = 4.0;

/// Each cell's room, which is 0 where there is no floor, and each room's area in square metres.
pub(crate) fn partition(plan: &Plan) -> (Raster<u32>, Vec<f64>) {
    let depths = plan.floor.depths();
    let mut labels = plan.floor.map(|_| 0);
    let patches = cut(plan, &depths).patches(&AROUND[..4]);
    for (label, patch) in (1..).zip(&patches) {
        patch.iter().for_each(|&place| labels[place] = label);
    }
    // The cells of the cuts themselves go to either side.
    for place in labels.places().chain(labels.places().rev()) {
        if plan.floor[place] && labels[place] == 0 {
            let beside = AROUND[..4].iter().map(|&step| labels.at(plus(place, step)));
            labels[place] = beside.max().unwrap_or(0);
        }
    }
    let mut parts = Parts::new(&labels, patches.len(), &depths, plan.cell);
    parts.merge();
    let rooms: Vec<_> = (0..=patches.len()).map(|label| parts.whole(label) as u32).collect();
    (labels.map(|label| rooms[label as usize]), parts.0.iter().map(|part| part.area).collect())
}

/// The floor without a line across each narrow. Where two lines would meet, the shorter wins.
fn cut(plan: &Plan, depths: &Raster<f32>) -> Raster<bool> {
    let reach = (WIDEST / 2.0 / plan.cell) as f32;
    // In sixteenths of half a turn. The first that fits is taken, so the squarest come first.
    let ways = [0, 8, 4, 12, 2, 6, 10, 14, 1, 7, 9, 15, 3, 5, 11, 13]
        .map(|way| (f64::from(way) * PI / 16.0).sin_cos().into());
    // Elsewhere, the floor gets deeper by a cell with each step away from the nearest wall.
    let is_midway = |&place: &Place| {
        let rise = |&step| depths.at(plus(place, step)) - depths[place];
        plan.floor[place]
            && depths[place] < reach
            && AROUND[..4].iter().all(|step| rise(step) < 0.6)
    };
    let mut lines = Vec::new();
    for middle in depths.places().filter(is_midway) {
        let line = |&way| line_across(&plan.floor, middle, way, f64::from(depths[middle]));
        lines.extend(ways.iter().find_map(line));
    }
    lines.sort_by(|a, b| a.0.total_cmp(&b.0));
    let (mut floor, mut is_near_cut) = (plan.floor.clone(), plan.floor.map(|_| false));
    for (_, line) in lines {
        // A square line's ends may meet others, such as those across the corners beside a door.
        let is_square = (0..2).any(|axis| line.iter().all(|place| place[axis] == line[0][axis]));
        let end = if is_square { line.len() / 5 } else { 0 };
        if !line[end..line.len() - end].iter().any(|&place| is_near_cut[place]) {
            for place in line {
                floor[place] = false;
                AROUND.iter().for_each(|&step| is_near_cut[plus(place, step)] = true);
            }
        }
    }
    floor
}

/// The cost and the cells of a line through `middle`, if both its ends meet a wall at about `depth`.
fn line_across(
    floor: &Raster<bool>,
    middle: Place,
    way: [f64; 2],
    depth: f64,
) -> Option<(f64, Vec<Place>)> {
    let stride = way[0].abs().max(way[1].abs()).recip();
    let at = |steps: i32| {
        plus(middle, way.map(|part| (part * stride * f64::from(steps)).round() as i32))
    };
    let within = ((depth / stride) as i32 - 1).max(1)..=((depth * 1.05 + 1.5) / stride) as i32;
    let end = |sign: i32| within.clone().find(|&steps| !floor.at(at(sign * steps)));
    let (back, ahead) = (end(-1)?, end(1)?);
    let askew = if stride > 1.001 { ASKEW } else { 1.0 };
    Some((f64::from(back + ahead) * stride * askew, (1 - back..ahead).map(at).collect()))
}

#[derive(Default)]
struct Part {
    /// In square metres.
    area: f64,
    /// The diameter of the largest disc of floor whose centre it holds.
    width: f64,
    /// The length along x and along y of the border with each neighbour.
    borders: BTreeMap<usize, [f64; 2]>,
    merged_into: Option<usize>,
}

impl Part {
    /// Whether it is too small to be a room of its own, behind a `gap` of that many metres.
    fn is_niche(&self, gap: f64) -> bool {
        let is_alcove = self.area < ALCOVE && gap > 0.8 * self.width && self.borders.len() <= 2;
        is_alcove || self.area < NICHE.max(1.5 * gap * gap)
    }
}

/// The gap between two parts, as a share of their width. The wider part counts for more, so that
/// a corridor ends where it opens into a room. Gaps far wider than a door count as yet more open.
fn openness(gap: f64, a: &Part, b: &Part) -> f64 {
    let width = a.width.max(b.width).powf(0.7) * a.width.min(b.width).powf(0.3);
    gap.powf(1.2) / width
}

struct Parts(Vec<Part>);

impl Parts {
    fn new(labels: &Raster<u32>, count: usize, depths: &Raster<f32>, cell: f64) -> Self {
        let mut parts: Vec<_> = (0..=count).map(|_| Part::default()).collect();
        for place in labels.places().filter(|&place| labels[place] != 0) {
            let part = &mut parts[labels[place] as usize];
            part.area += cell * cell;
            part.width = part.width.max(f64::from(2.0 * depths[place] - 1.0) * cell);
            for (side, &step) in AROUND[..4].iter().enumerate() {
                let other = labels.at(plus(place, step));
                if other != 0 && other != labels[place] {
                    part.borders.entry(other as usize).or_default()[side % 2] += cell;
                }
            }
        }
        Self(parts)
    }

    /// Mends the most open cuts first, since each merger widens a part and so changes the rest.
    fn merge(&mut self) {
        let mut queue: BinaryHeap<_> = (0..self.0.len()).flat_map(|at| self.offers(at)).collect();
        while let Some((urge, a, b)) = queue.pop() {
            if self.urge(a, b) == Some(urge) {
                let [small, large] = if self.0[a].area < self.0[b].area { [a, b] } else { [b, a] };
                self.absorb(large, small);
                queue.extend(self.offers(large));
            }
        }
    }

    fn offers(&self, a: usize) -> impl Iterator<Item = (u32, usize, usize)> {
        self.0[a].borders.keys().filter_map(move |&b| Some((self.urge(a, b)?, a, b)))
    }

    /// How soon two parts should become one. Never, if they are two rooms with a door between.
    fn urge(&self, a: usize, b: usize) -> Option<u32> {
        let &[x, y] = self.0[a].borders.get(&b)?;
        // A long slanting cut runs across the corner of a junction, so it counts as both its legs.
        let gap = if x.hypot(y) < DOOR { x.hypot(y) } else { x + y };
        let (a, b) = (&self.0[a], &self.0[b]);
        let openness = openness(gap, a, b);
        (openness > OPEN || a.is_niche(gap) || b.is_niche(gap)).then_some((openness * 1e6) as u32)
    }

    fn absorb(&mut self, whole: usize, part: usize) {
        let gone = Part { merged_into: Some(whole), ..Part::default() };
        let Part { area, width, borders, .. } = std::mem::replace(&mut self.0[part], gone);
        self.0[whole].area += area;
        self.0[whole].width = self.0[whole].width.max(width);
        for (other, [x, y]) in borders {
            self.0[other].borders.remove(&part);
            for (a, b) in [(whole, other), (other, whole)].into_iter().filter(|(a, b)| a != b) {
                let border = self.0[a].borders.entry(b).or_default();
                *border = [border[0] + x, border[1] + y];
            }
        }
    }

    fn whole(&self, mut part: usize) -> usize {
        while let Some(next) = self.0[part].merged_into {
            part = next;
        }
        part
    }
}
