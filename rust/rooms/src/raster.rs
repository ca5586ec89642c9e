//! A rectangle of cells, and the few operations on pictures that finding rooms needs.

use std::ops::{Index, IndexMut};

/// A column and a row. As a corner, it is that cell's lower left one.
pub(crate) type Place = [i32; 2];

/// The steps to the cells around one, anticlockwise. The first four share a side with it.
pub(crate) const AROUND: [Place; 8] =
    [[1, 0], [0, 1], [-1, 0], [0, -1], [1, 1], [-1, 1], [-1, -1], [1, -1]];

#[inline]
pub(crate) fn plus(a: Place, b: Place) -> Place {
    [a[0] + b[0], a[1] + b[1]]
}

/// The least and the greatest column and row among some cells.
pub(crate) fn bounds(places: impl Iterator<Item = Place>) -> [Place; 2] {
    places.fold([[i32::MAX; 2], [i32::MIN; 2]], |[low, high], [x, y]| {
        [[low[0].min(x), low[1].min(y)], [high[0].max(x), high[1].max(y)]]
    })
}

#[derive(Clone)]
pub(crate) struct Raster<T> {
    pub(crate) size: Place,
    cells: Vec<T>,
}

impl<T: Copy + Default> Raster<T> {
    pub(crate) fn new(size: Place, mut value: impl FnMut(Place) -> T) -> Self {
        let mut cells = Vec::with_capacity((size[0] * size[1]) as usize);
        (0..size[1]).for_each(|y| cells.extend((0..size[0]).map(|x| value([x, y]))));
        Self { size, cells }
    }

    pub(crate) fn places(&self) -> impl DoubleEndedIterator<Item = Place> + use<T> {
        let [columns, rows] = self.size;
        (0..rows).flat_map(move |y| (0..columns).map(move |x| [x, y]))
    }

    #[inline]
    pub(crate) fn holds(&self, [x, y]: Place) -> bool {
        (0..self.size[0]).contains(&x) && (0..self.size[1]).contains(&y)
    }

    /// Beyond the edge, all is the default.
    #[inline]
    pub(crate) fn at(&self, place: Place) -> T {
        if self.holds(place) { self[place] } else { T::default() }
    }

    pub(crate) fn map<U>(&self, change: impl FnMut(T) -> U) -> Raster<U> {
        Raster { size: self.size, cells: self.cells.iter().copied().map(change).collect() }
    }

    /// The cells of each patch of one value but the default, where `steps` lead from cell to cell.
    /// The patches come in the order of their first cells, row by row, and each begins with that.
    pub(crate) fn patches(&self, steps: &[Place]) -> Vec<Vec<Place>>
    where
        T: PartialEq,
    {
        let (mut left, mut patches) = (self.clone(), Vec::new());
        for first in self.places() {
            let value = std::mem::take(&mut left[first]);
            if value == T::default() {
                continue;
            }
            let (mut patch, mut done) = (vec![first], 0);
            while let Some(&place) = patch.get(done) {
                for next in steps.iter().map(|&step| plus(place, step)) {
                    if left.at(next) == value {
                        left[next] = T::default();
                        patch.push(next);
                    }
                }
                done += 1;
            }
            patches.push(patch);
        }
        patches
    }
}

impl Raster<bool> {
    /// Spreads `value` by `reach` cells along the rows and the columns. The edge spreads nothing.
    pub(crate) fn spread(&self, value: bool, reach: i32) -> Self {
        let mut spread = self.map(|cell| cell == value);
        // Whole rows at a time, so that it runs on vectors.
        let add =
            |to: &mut [bool], from: &[bool]| to.iter_mut().zip(from).for_each(|(a, b)| *a |= b);
        let (columns, reach) = (self.size[0] as usize, reach as usize);
        let old = spread.cells.clone();
        for (row, old) in spread.cells.chunks_mut(columns).zip(old.chunks(columns)) {
            for by in 1..=reach.min(columns) {
                add(row, &old[by..]);
                add(&mut row[by..], old);
            }
        }
        let old = spread.cells.clone();
        for by in (1..=reach).map(|rows| old.len().min(rows * columns)) {
            add(&mut spread.cells, &old[by..]);
            add(&mut spread.cells[by..], &old);
        }
        spread.map(|cell| cell == value)
    }

    /// How many cells it is from each cell to the nearest that is false, to within 3 %.
    pub(crate) fn depths(&self) -> Raster<f32> {
        const EARLIER: [Place; 8] =
            [[-1, 0], [0, -1], [-1, -1], [1, -1], [-2, -1], [2, -1], [-1, -2], [1, -2]];
        let steps = EARLIER.map(|[x, y]| ([x, y], (x as f32).hypot(y as f32)));
        let mut depths = self.map(|is_in| if is_in { f32::MAX } else { 0.0 });
        let forwards = self.places().map(|place| (place, 1));
        for (place, way) in forwards.chain(self.places().rev().map(|place| (place, -1))) {
            if self[place] {
                for &([x, y], length) in &steps {
                    let through = depths.at(plus(place, [way * x, way * y])) + length;
                    depths[place] = depths[place].min(through);
                }
            }
        }
        depths
    }
}

impl<T> Index<Place> for Raster<T> {
    type Output = T;

    #[inline]
    fn index(&self, [x, y]: Place) -> &T {
        &self.cells[(y * self.size[0] + x) as usize]
    }
}

impl<T> IndexMut<Place> for Raster<T> {
    #[inline]
    fn index_mut(&mut self, [x, y]: Place) -> &mut T {
        &mut self.cells[(y * self.size[0] + x) as usize]
    }
}
