//! A map as a floor plan: turned so that its walls run along the rows, and without its furniture.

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

pub(crate) struct Plan {
    pub(crate) floor: Raster<bool>,
    /// The side of a cell, in metres.
    pub(crate) cell: f64,
    /// The pose of the first cell's outer corner in the map.
    frame: Pose,
}

impl Plan {
    /// `origin` is the pose of the outer corner of the map's first cell.
    pub(crate) fn new(map: &Floor, origin: Pose) -> Self {
        let mut plan = Self::straightened(&seen_floor(map), map.resolution(), wall_angle(map));
        plan.frame = origin.then(plan.frame);
        for island in plan.floor.map(|is_floor| !is_floor).patches(&AROUND) {
            if island[0] != [0, 0] && plan.is_furniture(&island) {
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

    /// From cells of the plan to metres in the map.
    pub(crate) fn to_map(&self, point: Point) -> Point {
        self.frame.transform()(point.map(|part| part * self.cell))
    }

    pub(crate) fn to_plan(&self, point: Point) -> Point {
        self.frame.inverse().transform()(point).map(|part| part / self.cell)
    }

    /// The floor keeps clear of the plan's edge, so all that is outside is one patch.
    fn straightened(floor: &Raster<bool>, resolution: f64, heading: f64) -> Self {
        let turn = Pose { x: 0.0, y: 0.0, heading };
        let (to_map, to_plan) = (turn.transform(), turn.inverse().transform());
        let turned =
            floor.places().filter(|&place| floor[place]).map(|at| to_plan(at.map(f64::from)));
        let ends = turned.map(|point| [point; 2]).reduce(|[low, high], [point, _]| {
            [[0, 1].map(|at| low[at].min(point[at])), [0, 1].map(|at| high[at].max(point[at]))]
        });
        let [low, high] = ends.unwrap_or_default();
        let extent = minus(high, low);
        let scale = (FINEST / resolution).max((extent[0] * extent[1] / MOST_CELLS).sqrt());
        let scale = scale.ceil().min(extent[0].max(extent[1]) + 1.0).floor();
        let corner = low.map(|part| part.floor() - 3.0 * scale);
        // Two samples to each of the map's cells, so that no thin wall slips between them.
        let samples = 2 * scale as i32;
        let is_floor = |place: Place| {
            (0..samples * samples).all(|sample| {
                let halves =
                    plus(place.map(|at| at * samples), [sample % samples, sample / samples]);
                let point = [0, 1].map(|at| corner[at] + (f64::from(halves[at]) + 0.5) / 2.0);
                floor.at(to_map(point).map(|part| (part + 1.0) as i32 - 1))
            })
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
        let [low, high] = bounds(island);
        let [x, y] = [0, 1].map(|at| f64::from(high[at] - low[at] + 1) * self.cell);
        let (length, width) = (x.max(y), x.min(y));
        length < 1.2_f64 || (length < 3.0_f64 && width > 0.4_f64 && width < 2.2_f64)
    }
}

/// The free cells, with the streaks of unknown ground that lie between beams.
fn seen_floor(map: &Floor) -> Raster<bool> {
    let size = [map.columns(), map.cells.len() / map.columns().max(1)].map(|count| count as i32);
    let cells = Raster::new(size, |[x, y]| Some(map.cells[(y * size[0] + x) as usize]));
    let reach = ((CRACK / map.resolution()) as i32).min(10);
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
