//! From a map to the polygons of its rooms.

use sidestep_geometry::{Point, Pose, Segment};
use sidestep_mapping::Floor;

use crate::outline::{Prices, outline};
use crate::partition::partition;
use crate::plan::Plan;
use crate::polygons::{Corners, Shape, area, chords, fit_in};
use crate::raster::{AROUND, Place, Raster, bounds, plus};

/// The rooms on the floor that none of the `known` ones covers, the largest first.
///
/// `origin` is the pose of the outer corner of the map's first cell.
pub fn find(map: &Floor, origin: Pose, known: &[Corners]) -> Vec<Corners> {
    let plan = Plan::new(map, origin);
    let labels = partition(&plan);
    let (mut rooms, mut is_covered) = (known.to_vec(), labels.map(|_| false));
    // It goes on until nothing is added, so that asking again gives no more.
    let mut painted = 0;
    loop {
        rooms[painted..].iter().for_each(|room| paint(&mut is_covered, &plan, room));
        painted = rooms.len();
        let is_left = Raster::new(labels.size, |place| plan.floor[place] && !is_covered[place]);
        let is_left = plan.without_cracks(&is_left);
        let depths = is_left.depths();
        let left = Raster::new(labels.size, |place| if is_left[place] { labels[place] } else { 0 });
        let mut patches = left.patches(&AROUND[..4]);
        patches.sort_by_key(Vec::len);
        for patch in patches {
            let is_wide = |&place: &Place| 2.0 * f64::from(depths[place]) * plan.cell > 0.7_f64;
            if patch.len() as f64 * plan.cell.powi(2) > 1.5_f64 && patch.iter().any(is_wide) {
                let room = fit_in(&shape(&plan, &patch), &rooms);
                rooms.extend(room.filter(|room| area(room) > 1.5_f64));
            }
        }
        if rooms.len() == painted {
            break;
        }
    }
    let mut found = rooms.split_off(known.len());
    found.sort_by(|a, b| area(b).total_cmp(&area(a)));
    found
}

/// The outline of a patch of floor in the map, and of each hole in it that is larger than furniture.
fn shape(plan: &Plan, patch: &[Place]) -> Shape {
    let (cells, [low, high]) = (|metres: f64| (metres / plan.cell).ceil() as i32, bounds(patch));
    let margin = cells(1.0) + 2;
    let corner = low.map(|at| at - margin);
    let mut own = Raster::new([0, 1].map(|at| high[at] + margin + 1 - corner[at]), |_| false);
    let local = |place: Place| plus(place, corner.map(|at| -at));
    patch.iter().for_each(|&place| own[local(place)] = true);
    let others = Raster::new(own.size, |place| !own[place] && plan.floor.at(plus(corner, place)));
    let is_near_others = others.spread(true, cells(0.3_f64));
    let prices = Prices::new(own.size, 0.12_f64 / plan.cell.powi(2), |place| {
        if own[place] || is_near_others[place] { 1.0 } else { 0.15_f64 as f32 }
    });

    let mut rings = vec![outline(&own, local(patch[0]), &prices, plan.cell)];
    let rest = own.map(|is_own| !is_own);
    for hole in rest.patches(&AROUND[..4]).iter().filter(|hole| hole[0] != [0, 0]) {
        if hole.len() as f64 * plan.cell.powi(2) > 8.0_f64
            || hole.iter().filter(|&&place| others[place]).count() as f64 * plan.cell.powi(2)
                > 1.5_f64
        {
            rings.push(outline(&rest, hole[0], &prices, plan.cell));
        }
    }
    let to_map = |point: Point| plan.to_map([0, 1].map(|at| point[at] + f64::from(corner[at])));
    rings.into_iter().map(|ring| ring.into_iter().map(to_map).collect()).collect()
}

/// Marks the cells whose centres are in a room.
fn paint(cells: &mut Raster<bool>, plan: &Plan, room: &[Point]) {
    let ring: Corners = room.iter().map(|&corner| plan.to_plan(corner)).collect();
    for row in 0..cells.size[1] {
        let y = f64::from(row) + 0.5;
        for chord in chords(&ring, Segment([0.0, y], [1.0, y])) {
            let [from, to] = chord.map(|x| ((x + 0.5) as i32).clamp(0, cells.size[0]));
            (from..to).for_each(|x| cells[[x, row]] = true);
        }
    }
}
