//! The direction in which most walls run.

use std::collections::BTreeMap;

use sidestep_geometry::{Point, dot};
use sidestep_mapping::{Cell, Floor};

/// Walls are compared within squares this many cells wide, so a wing that is bent does no harm.
const TILE: usize = 256;
/// A larger map is sampled.
const MOST_TILES: usize = 32;
/// A cell's width is shared among this many bins, so that no angle gains by the grid's own lines.
const BINS: usize = 4;

/// The angle from the map's rows to most of its walls, or to a right angle with them. It is at
/// most an eighth of a turn either way, and 0 for a map with no floor.
pub fn wall_angle(floor: &Floor) -> f64 {
    let tiles = rim_by_tile(floor);
    let sharpness = |tenths: i32| -> u64 {
        let (sin, cos) = radians(tenths).sin_cos();
        let sample = tiles.iter().step_by(tiles.len().div_ceil(MOST_TILES).max(1));
        sample.map(|rim| in_line(rim, [cos, sin]) + in_line(rim, [-sin, cos])).sum()
    };
    let score = |&tenths: &i32| (sharpness(tenths), -tenths.abs());
    let rough = (-450..450).step_by(10).max_by_key(score).unwrap_or(0);
    let fine = (rough - 9..=rough + 9).max_by_key(score).unwrap_or(0);
    radians((fine + 450).rem_euclid(900) - 450)
}

fn radians(tenths_of_a_degree: i32) -> f64 {
    (f64::from(tenths_of_a_degree) / 10.0).to_radians()
}

/// A side of a cell, at which the free floor ends.
struct Side {
    /// In cells, from the corner of its tile.
    middle: Point,
    normal: Point,
}

fn rim_by_tile(floor: &Floor) -> Vec<Vec<Side>> {
    let is_free = |at: usize| floor.cells.get(at) == Some(&Cell::Free);
    let mut tiles = BTreeMap::<_, Vec<Side>>::new();
    for at in 0..floor.cells.len() {
        for (step, normal) in [(1, [1.0, 0.0]), (floor.columns(), [0.0, 1.0])] {
            if is_free(at) != is_free(at + step) {
                let (x, y) = (at % floor.columns(), at / floor.columns());
                let middle = [0, 1].map(|axis| ([x, y][axis] % TILE) as f64 + normal[axis] / 2.0);
                let normal = if is_free(at) { normal } else { normal.map(|part| -part) };
                tiles.entry((x / TILE, y / TILE)).or_default().push(Side { middle, normal });
            }
        }
    }
    tiles.into_values().collect()
}

/// The sum of the squared lengths of wall in each band, two cells wide, that is square to `normal`.
/// Sides that face opposite ways cancel, so clutter counts for little.
fn in_line(rim: &[Side], normal: Point) -> u64 {
    let mut lengths = [0.0; 4 * TILE * BINS];
    for side in rim {
        let bin = (dot(side.middle, normal) + 2.0 * TILE as f64) * BINS as f64;
        lengths[(bin + 0.5) as usize] += dot(side.normal, normal);
    }
    lengths.windows(2 * BINS).map(|band| band.iter().sum::<f64>().powi(2)).sum::<f64>() as u64
}
