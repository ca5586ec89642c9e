//! From a map to the polygons of its rooms.

use sidestep_geometry::{Point, Pose, Segment};
use sidestep_mapping::{Cell, Floor};

use crate::outline::{Prices, outline};
use crate::partition::partition;
use crate::plan::Plan;
use crate::polygons::{Corners, Shape, area, chords, fit_in};
use crate::raster::{AROUND, Place, Raster, bounds, plus};

/// No region may have more.
const MOST_CORNERS: usize = 500;
/// The least area of a room, in square metres, and the least width of its widest part, in metres.
const SMALLEST: f64 = 1.4;
const NARROWEST: f64 = 0.6;
/// Less than this of a room that is mostly covered is only where furniture once stood.
const SMALLEST_REMNANT: f64 = 4.0;
/// An outline takes in any hole up to this area, unless there is a room in that hole.
const LARGEST_FURNITURE: f64 = 8.0;
/// A corner is worth this many square metres of floor on the wrong side of an outline.
const CORNER_PRICE: f64 = 0.12;
/// Ground that is no floor is mostly furniture, so it costs only this share of the price of floor.
const BLANK_PRICE: f32 = 0.11;
/// But within this many metres of another room's floor, it is the wall between the two.
const PARTY_WALL: f64 = 0.2;

/// The rooms on the floor that none of the `known` ones covers, the largest first.
///
/// `origin` is the pose of the outer corner of the map's first cell.
pub fn find(map: &Floor, origin: Pose, known: &[Corners]) -> Vec<Corners> {
    let free = map.cells.iter().filter(|&&cell| cell == Cell::Free).count();
    if free as f64 * map.resolution().powi(2) < SMALLEST {
        return Vec::new();
    }
    let plan = Plan::new(map, origin);
    let (labels, areas) = partition(&plan);
    let (mut rooms, mut is_bare, mut covered) = (known.to_vec(), plan.floor.clone(), 0);
    // It goes on until nothing is added, so that asking again gives no more.
    loop {
        rooms[covered..].iter().for_each(|room| cover(&mut is_bare, &plan, room));
        covered = rooms.len();
        let is_left = plan.without_cracks(&is_bare);
        let is_wide = is_left.spread(false, (NARROWEST / 2.0 / plan.cell) as i32);
        let left = Raster::new(labels.size, |place| if is_left[place] { labels[place] } else { 0 });
        let mut patches = left.patches(&AROUND[..4]);
        // Where two outlines overlap, the smaller room keeps its shape.
        patches.sort_by_key(Vec::len);
        for patch in patches {
            let area = plan.area(patch.len());
            let is_remnant = area < areas[labels[patch[0]] as usize] / 2.0;
            let least = if is_remnant { SMALLEST_REMNANT } else { SMALLEST };
            if area > least && patch.iter().any(|&place| is_wide[place]) {
                add(&mut rooms, &plan, &patch);
            }
        }
        if rooms.len() == covered {
            break;
        }
    }
    let mut found = rooms.split_off(known.len());
    found.sort_by(|a, b| area(b).total_cmp(&area(a)));
    found
}

/// Makes a room of a patch of floor, or several if one would have too many corners.
fn add(rooms: &mut Vec<Corners>, plan: &Plan, patch: &[Place]) {
    let window = Window::new(plan, patch);
    let shape = window.shape();
    if shape.iter().map(Vec::len).sum::<usize>() <= MOST_CORNERS {
        let room = fit_in(&shape, rooms).filter(|room| area(room) > SMALLEST);
        if room.as_ref().is_none_or(|room| room.len() <= MOST_CORNERS) {
            return rooms.extend(room);
        }
    }
    for half in window.halves().iter().filter(|half| plan.area(half.len()) > SMALLEST) {
        add(rooms, plan, half);
    }
}

/// Clears the cells whose centres are in a room.
fn cover(is_bare: &mut Raster<bool>, plan: &Plan, room: &[Point]) {
    let ring: Corners = room.iter().map(|&corner| plan.to_plan(corner)).collect();
    let [low, high] = bounds(ring.iter().map(|corner| corner.map(|part| part as i32)));
    for row in low[1].max(0)..=high[1].min(is_bare.size[1] - 1) {
        let y = f64::from(row) + 0.5;
        for chord in chords(&ring, Segment([0.0, y], [1.0, y])) {
            let [from, to] = chord.map(|x| ((x + 0.5) as i32).clamp(0, is_bare.size[0]));
            (from..to).for_each(|x| is_bare[[x, row]] = false);
        }
    }
}

/// The part of a plan that lies around one patch of floor.
struct Window<'a> {
    plan: &'a Plan,
    /// Its first cell, in the plan.
    corner: Place,
    is_own: Raster<bool>,
}

impl<'a> Window<'a> {
    /// An outline may reach this many metres further than its patch does.
    const MARGIN: f64 = 1.0;

    fn new(plan: &'a Plan, patch: &[Place]) -> Self {
        let [low, high] = bounds(patch.iter().copied());
        let margin = (Self::MARGIN / plan.cell) as i32 + 3;
        let corner = low.map(|at| at - margin);
        let mut is_own =
            Raster::new([0, 1].map(|at| high[at] + margin + 1 - corner[at]), |_| false);
        patch.iter().for_each(|&[x, y]| is_own[[x - corner[0], y - corner[1]]] = true);
        Self { plan, corner, is_own }
    }

    /// The patch's outline in the map, and those of its holes.
    fn shape(&self) -> Shape {
        let Self { plan, corner, is_own } = self;
        let is_others =
            Raster::new(is_own.size, |place| !is_own[place] && plan.floor.at(plus(*corner, place)));
        let is_near_others = is_others.spread(true, (PARTY_WALL / plan.cell).ceil() as i32);
        let prices = Prices::new(is_own.size, CORNER_PRICE / plan.area(1), |place| {
            if is_own[place] || is_near_others[place] { 1.0 } else { BLANK_PRICE }
        });
        let first = is_own.places().find(|&place| is_own[place]).unwrap_or_default();
        let mut rings = vec![outline(is_own, first, &prices, plan.cell)];

        // The first of the other patches is the outside.
        let is_rest = is_own.map(|is_own| !is_own);
        for hole in is_rest.patches(&AROUND[..4]).iter().skip(1) {
            let floor = hole.iter().filter(|&&place| is_others[place]).count();
            if plan.area(hole.len()) > LARGEST_FURNITURE || plan.area(floor) > SMALLEST {
                rings.push(outline(&is_rest, hole[0], &prices, plan.cell));
            }
        }
        let to_map = |point: Point| plan.to_map([0, 1].map(|at| point[at] + f64::from(corner[at])));
        rings.into_iter().map(|ring| ring.into_iter().map(to_map).collect()).collect()
    }

    /// The patches that a cut across the middle would leave.
    fn halves(&self) -> Vec<Vec<Place>> {
        let size = self.is_own.size;
        let axis = usize::from(size[1] > size[0]);
        let side = |place: Place| self.is_own[place].then_some(place[axis] < size[axis] / 2);
        let in_plan = |half: Vec<_>| half.into_iter().map(|at| plus(self.corner, at)).collect();
        Raster::new(size, side).patches(&AROUND[..4]).into_iter().map(in_plan).collect()
    }
}
