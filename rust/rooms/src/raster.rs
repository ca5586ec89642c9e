//! A rectangle of cells, and the few operations on pictures that finding rooms needs.

use std::ops::{Index, IndexMut};

/// A column and a row. As a corner, it is that cell's lower left one.
pub(crate) type Place = [i32; 2];

/// The steps to the cells around one, anticlockwise. The first four share a side with it.
pub(crate) const AROUND: [Place; 8] =
    [[1, 0], [0, 1], [-1, 0], [0, -1], [1, 1], [-1, 1], [-1, -1], [1, -1]];

pub(crate) fn plus(a: Place, b: Place) -> Place {
    [a[0] + b[0], a[1] + b[1]]
}

/// The least and the greatest column and row among some cells.
pub(crate) fn bounds(places: &[Place]) -> [Place; 2] {
    let along = |axis: usize| places.iter().map(move |place| place[axis]);
    [[0, 1].map(|axis| along(axis).min()), [0, 1].map(|axis| along(axis).max())]
        .map(|end| end.map(Option::unwrap_or_default))
}

#[derive(Clone)]
pub(crate) struct Raster<T> {
    pub(crate) size: Place,
    cells: Vec<T>,
}

impl<T: Copy + Default> Raster<T> {
    pub(crate) fn new(size: Place, value: impl FnMut(Place) -> T) -> Self {
        Self { size, cells: places(size).map(value).collect() }
    }

    pub(crate) fn places(&self) -> impl DoubleEndedIterator<Item = Place> + use<T> {
        places(self.size)
    }

    pub(crate) fn holds(&self, [x, y]: Place) -> bool {
        (0..self.size[0]).contains(&x) && (0..self.size[1]).contains(&y)
    }

    /// Beyond the edge, all is the default.
    pub(crate) fn at(&self, place: Place) -> T {
        if self.holds(place) { self[place] } else { T::default() }
    }

    pub(crate) fn map<U>(&self, change: impl FnMut(T) -> U) -> Raster<U> {
        Raster { size: self.size, cells: self.cells.iter().copied().map(change).collect() }
    }

    /// The cells of each patch of one value but the default, where `steps` lead from cell to cell.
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
    /// Spreads `value` by `reach` cells along the rows and the columns.
    pub(crate) fn spread(&self, value: bool, reach: i32) -> Self {
        [[1, 0], [0, 1]].into_iter().fold(self.clone(), |old, [x, y]| {
            Self::new(self.size, |place| {
                let mut near = (-reach..=reach).map(|by| old.at(plus(place, [by * x, by * y])));
                near.any(|other| other == value) == value
            })
        })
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
                let through = |([x, y], length): (Place, f32)| {
                    depths.at(plus(place, [way * x, way * y])) + length
                };
                depths[place] = steps.map(through).into_iter().fold(depths[place], f32::min);
            }
        }
        depths
    }
}

fn places([columns, rows]: Place) -> impl DoubleEndedIterator<Item = Place> {
    (0..rows).flat_map(move |y| (0..columns).map(move |x| [x, y]))
}

impl<T> Index<Place> for Raster<T> {
    type Output = T;

    fn index(&self, [x, y]: Place) -> &T {
        &self.cells[(y * self.size[0] + x) as usize]
    }
}

impl<T> IndexMut<Place> for Raster<T> {
    fn index_mut(&mut self, [x, y]: Place) -> &mut T {
        &mut self.cells[(y * self.size[0] + x) as usize]
    }
}
