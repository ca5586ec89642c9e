//! Square cells over a rectangle of floor.

use sidestep_geometry::{Point, bounding_box};

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Lattice {
    /// The outer corner of the first cell. Rows run along x.
    pub(crate) corner: Point,
    pub(crate) cell: f64,
    pub(crate) size: [usize; 2],
}

impl Lattice {
    /// The smallest lattice that holds these points, with `border` metres to spare. Its cells line
    /// up with those of any other of the same `cell` size.
    pub(crate) fn over(points: impl IntoIterator<Item = Point>, border: f64, cell: f64) -> Self {
        let [low, high] = bounding_box(points);
        let corner = low.map(|at| ((at - border) / cell).floor() * cell);
        let size = [0, 1].map(|at| ((high[at] + border - corner[at]) / cell) as usize + 1);
        Self { corner, cell, size }
    }

    pub(crate) fn len(&self) -> usize {
        self.size[0] * self.size[1]
    }

    /// The column and row of a point, which may be outside.
    #[inline]
    pub(crate) fn place(&self, point: Point) -> [i32; 2] {
        // `floor` is a call on a baseline x86-64.
        let cells = [0, 1].map(|at| (point[at] - self.corner[at]) * self.cell.recip());
        cells.map(|at| (at as i32).saturating_sub(i32::from(at < 0.0)))
    }

    #[inline]
    pub(crate) fn index(&self, [column, row]: [i32; 2]) -> Option<usize> {
        let (column, row) = (column as usize, row as usize);
        (column < self.size[0] && row < self.size[1]).then(|| row * self.size[0] + column)
    }

    #[inline]
    pub(crate) fn index_of(&self, point: Point) -> Option<usize> {
        self.index(self.place(point))
    }

    pub(crate) fn place_of(&self, index: usize) -> [i32; 2] {
        [(index % self.size[0]) as i32, (index / self.size[0]) as i32]
    }

    pub(crate) fn centre(&self, place: [i32; 2]) -> Point {
        [0, 1].map(|at| self.corner[at] + (f64::from(place[at]) + 0.5) * self.cell)
    }

    pub(crate) fn centre_of(&self, index: usize) -> Point {
        self.centre(self.place_of(index))
    }

    /// The place of another's first cell, if their cells line up.
    pub(crate) fn offset_of(&self, other: Self) -> [i32; 2] {
        self.place(other.centre([0, 0]))
    }

    /// The cells that share a side with one.
    pub(crate) fn beside(self, index: usize) -> impl Iterator<Item = usize> {
        let place = self.place_of(index);
        SIDES.into_iter().filter_map(move |side| self.index(shifted(place, side, 1)))
    }

    /// The cells of the square that reaches `reach` cells each way from a place.
    pub(crate) fn around(&self, [x, y]: [i32; 2], reach: i32) -> impl Iterator<Item = usize> {
        let span = |at: i32, size: usize| {
            let [low, high] = [at.saturating_sub(reach), at.saturating_add(reach + 1)];
            low.clamp(0, size as i32) as usize..high.clamp(0, size as i32) as usize
        };
        let (columns, width) = (span(x, self.size[0]), self.size[0]);
        span(y, self.size[1])
            .flat_map(move |row| row * width + columns.start..row * width + columns.end)
    }
}

/// The steps to the four cells beside one.
pub(crate) const SIDES: [[i32; 2]; 4] = [[1, 0], [0, 1], [-1, 0], [0, -1]];

pub(crate) fn shifted([x, y]: [i32; 2], [dx, dy]: [i32; 2], times: i32) -> [i32; 2] {
    [x + times * dx, y + times * dy]
}
