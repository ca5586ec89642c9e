//! A map as a floor plan: turned so that its walls run along the rows, and without its furniture.

use std::ops::Range;

use sidestep_geometry::{Point, Pose, minus};
use sidestep_mapping::{Cell, Floor};

use crate::angle::wall_angle;
use crate::raster::{AROUND, Place, Raster, bounds, plus};

/// Finer cells than this, in metres, show nothing more of a room.
const FINEST: f64 = 0.035;
/// A larger plan gets coarser cells, which bounds the time and the memory.
const MOST_CELLS: f64 = 16e6;
/// Floor or unknown ground that is narrower than this, in metres, is a flaw of the map.
const CRACK: f64 = 0.25;
/// Whatever stands free and is shorter than this, in metres, is furniture.
const CHAIR: f64 = 1.2;
/// So is a solid block of the size of a sofa, a bed or a kitchen's island. A thinner one is a wall.
const SOFA_LENGTH: f64 = 3.2;
const SOFA_WIDTHS: Range<f64> = 0.4..2.2;

pub(crate) struct Plan {
    pub(crate) floor: Raster<bool>,
    /// The side of a cell, in metres.
    pub(crate) cell: f64,
    /// The pose of the first cell's outer corner in the map.
    frame: Pose,
}

impl Plan {
    /// The map must have some floor. `origin` is the pose of the outer corner of the map's first cell.
    pub(crate) fn new(map: &Floor, origin: Pose) -> Self {
        let mut plan = Self::straightened(&seen_floor(map), map.resolution(), wall_angle(map));
        plan.frame = origin.then(plan.frame);
        for island in plan.floor.map(|is_floor| !is_floor).patches(&AROUND).into_iter().skip(1) {
            if plan.is_furniture(&island) {
                island.into_iter().for_each(|place| plan.floor[place] = true);
            }
        }
        plan.floor = plan.without_cracks(&plan.floor);
        plan
    }

    pub(crate) fn without_cracks(&self, floor: &Raster<bool>) -> Raster<bool> {
        let reach = (CRACK / 2.0 / self.cell) as i32;
        floor.spread(false, reach).spread(true, reach)
    }

    /// In square metres.
    pub(crate) fn area(&self, cells: usize) -> f64 {
        cells as f64 * self.cell * self.cell
    }

    /// From cells of the plan to metres in the map.
    pub(crate) fn to_map(&self, point: Point) -> Point {
        self.frame.transform()(point.map(|part| part * self.cell))
    }

    pub(crate) fn to_plan(&self, point: Point) -> Point {
        self.frame.inverse().transform()(point).map(|part| part / self.cell)
    }

    /// The floor keeps clear of the plan's edge, so all that is outside is the first patch.
    fn straightened(floor: &Raster<bool>, resolution: f64, heading: f64) -> Self {
        let turn = Pose { x: 0.0, y: 0.0, heading };
        let (to_map, to_plan) = (turn.transform(), turn.inverse().transform());
        let turned = |place: Place| to_plan(place.map(f64::from)).map(|part| part as i32);
        let [low, high] = bounds(floor.places().filter(|&place| floor[place]).map(turned));
        let extent = minus(high.map(f64::from), low.map(f64::from));
        let scale = (FINEST / resolution).max((extent[0] * extent[1] / MOST_CELLS).sqrt()).ceil();
        let corner = low.map(|part| f64::from(part) - 3.0 * scale);
        // Two samples to each of the map's cells, so that no thin wall slips between them.
        let samples = 2 * scale as i32;
        let is_floor = |place: Place| {
            let along = |axis: usize| {
                let halves = place[axis] * samples..(place[axis] + 1) * samples;
                halves.map(move |half| corner[axis] + (f64::from(half) + 0.5) / 2.0)
            };
            let is_seen = |[x, y]: Point| x >= 0.0 && y >= 0.0 && floor.at([x as i32, y as i32]);
            along(0).all(|x| along(1).all(|y| is_seen(to_map([x, y]))))
        };
        let [x, y] = to_map(corner).map(|part| part * resolution);
        Self {
            floor: Raster::new(extent.map(|part| (part / scale) as i32 + 8), is_floor),
            cell: scale * resolution,
            frame: Pose { x, y, heading },
        }
    }

    /// Whether something that stands free is no larger than furniture, and no stretch of wall.
    fn is_furniture(&self, island: &[Place]) -> bool {
        let [low, high] = bounds(island.iter().copied());
        let [x, y] = [0, 1].map(|at| f64::from(high[at] - low[at] + 1) * self.cell);
        // The corner of two walls, between two doors, fills little of the rectangle around it.
        let is_solid = self.area(island.len()) > 0.4 * x * y;
        x.max(y) < CHAIR || (is_solid && x.max(y) < SOFA_LENGTH && SOFA_WIDTHS.contains(&x.min(y)))
    }
}

/// The free cells, with the streaks of unknown ground that lie between beams.
fn seen_floor(map: &Floor) -> Raster<bool> {
    let size = [map.columns(), map.cells.len() / map.columns().max(1)].map(|count| count as i32);
    let cells = Raster::new(size, |[x, y]| Some(map.cells[(y * size[0] + x) as usize]));
    let reach = (CRACK / map.resolution().max(FINEST)) as i32;
    let mut floor = cells.map(|cell| cell == Some(Cell::Free));
    for place in cells.places().filter(|&place| cells[place] == Some(Cell::Free)) {
        for [x, y] in [[1, 0], [0, 1]] {
            let ahead = (1..=reach + 1).map(|by| plus(place, [by * x, by * y]));
            let is_unknown = |&place: &Place| cells.at(place) == Some(Cell::Unknown);
            let end = ahead.clone().find(|place| !is_unknown(place));
            if end.is_some_and(|end| cells.at(end) == Some(Cell::Free)) {
                ahead.take_while(is_unknown).for_each(|place| floor[place] = true);
            }
        }
    }
    floor
}
