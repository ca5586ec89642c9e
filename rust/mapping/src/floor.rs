//! A finished map: cells that are free, wall or unknown.

use sidestep_geometry::{Point, dot, length, minus};

use crate::lattice::{Lattice, SIDES, shifted};
use crate::surface::Surface;
use crate::view::Spot;

/// A wall's direction is averaged over this many metres each way.
const SMOOTHING: f64 = 0.18;
/// Unknown ground between free cells that is no wider than this, in metres, is only a gap between
/// beams.
const STREAK: f64 = 0.25;

/// What a cell holds. Each has the value of its grey in a ROS map.
#[derive(Clone, Copy, Debug, PartialEq)]
#[repr(u8)]
pub enum Cell {
    /// Something solid.
    Wall = 0,
    /// It has not been seen.
    Unknown = 205,
    /// Beams pass through it.
    Free = 254,
}

/// An occupancy grid.
#[derive(Clone, Debug)]
pub struct Floor {
    pub(crate) lattice: Lattice,
    /// Row by row, from the least y.
    pub cells: Vec<Cell>,
}

impl Floor {
    /// A grid whose first cell has its outer corner at the origin. An incomplete last row is left
    /// out.
    pub fn new(mut cells: Vec<Cell>, columns: usize, cell: f64) -> Self {
        let size = [columns, cells.len() / columns.max(1)];
        cells.truncate(size[0] * size[1]);
        Self { lattice: Lattice { corner: [0.0; 2], cell, size }, cells }
    }

    /// The same, moved so that this is the outer corner of its first cell.
    pub fn at_corner(self, corner: Point) -> Self {
        Self { lattice: Lattice { corner, ..self.lattice }, ..self }
    }

    /// The outer corner of the first cell.
    pub fn corner(&self) -> Point {
        self.lattice.corner
    }

    /// The side of a cell, in metres.
    pub fn resolution(&self) -> f64 {
        self.lattice.cell
    }

    /// How many cells a row has.
    pub fn columns(&self) -> usize {
        self.lattice.size[0]
    }

    #[inline]
    pub(crate) fn at(&self, place: [i32; 2]) -> Cell {
        self.lattice.index(place).map_or(Cell::Unknown, |index| self.cells[index])
    }

    #[inline]
    pub(crate) fn under(&self, point: Point) -> Cell {
        self.at(self.lattice.place(point))
    }

    /// Points along the rim of the free floor, at most one in each square of `pitch` metres. The
    /// squares grow until there are no more than `most` points.
    pub fn rim(&self, mut pitch: f64, most: usize) -> Vec<Point> {
        let mut points: Vec<_> = self.edges().map(|edge| self.beyond(edge, 0.5)).collect();
        loop {
            let squares = Lattice::over(self.corners(), pitch, pitch);
            let mut is_free = vec![true; squares.len()];
            let mut claim = |at| std::mem::take(&mut is_free[at]);
            points.retain(|&point| squares.index_of(point).is_some_and(&mut claim));
            if points.len() <= most.max(4) {
                return points;
            }
            pitch *= 1.5;
        }
    }

    /// The same rim, as a surface. Even where no wall is drawn, something mostly ends the floor.
    pub(crate) fn surface(&self) -> Surface {
        let mut stepped = Surface::over(self.corners(), 1.0);
        for edge @ (_, side) in self.edges() {
            let normal = side.map(|part| -f64::from(part));
            stepped.push(Spot { point: self.beyond(edge, 0.75), normal });
        }
        let (mut smooth, reach) =
            (Surface::over(self.corners(), 1.0), SMOOTHING.max(2.2 * self.lattice.cell));
        for spot in &stepped.spots {
            let (mut sum, mut count) = ([0.0; 2], 0.0);
            stepped.visit(spot.point, reach, |_, other| {
                let offset = minus(other.point, spot.point);
                if dot(offset, offset) < reach * reach && dot(other.normal, spot.normal) >= 0.0 {
                    (sum, count) = ([0, 1].map(|at| sum[at] + other.normal[at]), count + 1.0);
                }
            });
            // The steps of a slanting wall keep 0.7 of their length, and the sides of a post less.
            let scale = if length(sum) > 0.6 * count { length(sum).recip() } else { 0.0 };
            smooth.push(Spot { normal: sum.map(|part| part * scale), ..*spot });
        }
        smooth
    }

    /// The same floor on another lattice, whose cells line up with its own.
    pub(crate) fn resampled(&self, lattice: Lattice) -> Self {
        let shift = self.lattice.offset_of(lattice);
        let cell = |index| self.at(shifted(lattice.place_of(index), shift, 1));
        Self { lattice, cells: (0..lattice.len()).map(cell).collect() }
    }

    /// With a part of it replaced, and grown as far as that part is known.
    pub(crate) fn with(&self, part: &Self) -> Self {
        let known = (0..part.cells.len()).filter(|&index| part.cells[index] != Cell::Unknown);
        let centre = |index| part.lattice.centre_of(index);
        let last = self.lattice.size.map(|size| size as i32 - 1);
        let ends = [[0, 0], last].map(|place| self.lattice.centre(place));
        let lattice = Lattice::over(known.map(centre).chain(ends), 0.0, self.lattice.cell);
        let (mut whole, shift) = (self.resampled(lattice), lattice.offset_of(part.lattice));
        for (index, &cell) in part.cells.iter().enumerate() {
            if let Some(at) = lattice.index(shifted(part.lattice.place_of(index), shift, 1)) {
                whole.cells[at] = cell;
            }
        }
        whole
    }

    pub(crate) fn corners(&self) -> [Point; 2] {
        [self.lattice.corner, self.lattice.centre(self.lattice.size.map(|size| size as i32))]
    }

    /// Each free cell, with each side on which the free floor ends.
    fn edges(&self) -> impl Iterator<Item = ([i32; 2], [i32; 2])> {
        let (columns, is_free) =
            (self.columns(), |at: usize| self.cells.get(at) == Some(&Cell::Free));
        // Most of the floor is open, and this passes over it quickly.
        let is_open = move |at: usize, column: usize| {
            let beside = [at.wrapping_sub(1), at + 1, at.wrapping_sub(columns), at + columns];
            column > 0 && column + 1 < columns && beside.into_iter().all(is_free)
        };
        let cells = (0..self.cells.len()).zip((0..columns).cycle());
        let outer = cells.filter(move |&(at, column)| is_free(at) && !is_open(at, column));
        let sides = outer.flat_map(|(at, _)| SIDES.map(|side| (self.lattice.place_of(at), side)));
        let reach = (STREAK / self.lattice.cell).ceil() as i32;
        sides.filter(move |&(place, side)| {
            let mut beyond = (1..=reach + 1).map(|times| self.at(shifted(place, side, times)));
            beyond.find(|&cell| cell != Cell::Unknown) != Some(Cell::Free)
        })
    }

    fn beyond(&self, (place, side): ([i32; 2], [i32; 2]), cells: f64) -> Point {
        let centre = self.lattice.centre(place);
        [0, 1].map(|at| centre[at] + cells * self.lattice.cell * f64::from(side[at]))
    }
}
