//! Many points, as separate arrays of x and y, which is the layout that vector units want.

use crate::Point;

/// A borrowed set of points.
#[derive(Clone, Copy, Debug)]
pub struct Points<'a> {
    x: &'a [f32],
    y: &'a [f32],
}

impl<'a> Points<'a> {
    /// Pairs up two arrays, unless their lengths differ.
    #[inline]
    pub fn new(x: &'a [f32], y: &'a [f32]) -> Option<Self> {
        (x.len() == y.len()).then_some(Self { x, y })
    }

    /// Every x.
    #[inline]
    pub fn x(self) -> &'a [f32] {
        self.x
    }

    /// Every y.
    #[inline]
    pub fn y(self) -> &'a [f32] {
        self.y
    }

    /// The same points with x and y exchanged.
    #[inline]
    pub fn transposed(self) -> Self {
        Self { x: self.y, y: self.x }
    }

    /// The first `count` points, and the rest.
    #[inline]
    pub fn split_at(self, count: usize) -> (Self, Self) {
        (self.first(count), Self { x: &self.x[count..], y: &self.y[count..] })
    }

    /// The first `count` points.
    #[inline]
    pub fn first(self, count: usize) -> Self {
        Self { x: &self.x[..count], y: &self.y[..count] }
    }

    /// The point nearest the origin. A point that is not finite is nearest only if all are so.
    pub fn nearest(self) -> Option<Point> {
        // Squares keep their order as integers, whose minimum the compiler can vectorise.
        let key = |[x, y]: [f32; 2]| (x * x + y * y).to_bits();
        let least = self.iter().map(key).min()?;
        self.iter().find(|&point| key(point) == least).map(|point| point.map(f64::from))
    }

    /// Each point as `[x, y]`.
    #[inline]
    pub fn iter(self) -> impl Iterator<Item = [f32; 2]> + Clone + 'a {
        self.x.iter().zip(self.y).map(|(&x, &y)| [x, y])
    }
}

/// An owned set of points, which keeps its memory when cleared.
#[derive(Clone, Debug, Default)]
pub struct Cloud {
    x: Vec<f32>,
    y: Vec<f32>,
}

impl Cloud {
    /// Removes every point.
    pub fn clear(&mut self) {
        self.x.clear();
        self.y.clear();
    }

    /// Adds a point.
    #[inline]
    pub fn push(&mut self, [x, y]: [f32; 2]) {
        self.x.push(x);
        self.y.push(y);
    }

    /// Adds many points.
    pub fn extend(&mut self, points: Points) {
        self.x.extend_from_slice(points.x);
        self.y.extend_from_slice(points.y);
    }

    /// Adds those of `points` that are wanted, with no branch that depends on them.
    #[inline]
    pub fn extend_where(
        &mut self,
        points: impl Iterator<Item = [f32; 2]>,
        mut is_wanted: impl FnMut([f32; 2]) -> bool,
    ) {
        let mut count = self.x.len();
        self.resize(count + points.size_hint().0);
        for point in points {
            [self.x[count], self.y[count]] = point;
            count += usize::from(is_wanted(point));
        }
        self.resize(count);
    }

    /// Turns every point about the origin.
    pub fn rotate(&mut self, angle: f64) {
        let (sin, cos) = (angle as f32).sin_cos();
        for (x, y) in self.x.iter_mut().zip(&mut self.y) {
            (*x, *y) = (cos * *x - sin * *y, sin * *x + cos * *y);
        }
    }

    fn resize(&mut self, count: usize) {
        self.x.resize(count, 0.0);
        self.y.resize(count, 0.0);
    }

    /// Borrows the points.
    #[inline]
    pub fn points(&self) -> Points<'_> {
        Points { x: &self.x, y: &self.y }
    }
}

impl FromIterator<[f32; 2]> for Cloud {
    fn from_iter<I: IntoIterator<Item = [f32; 2]>>(points: I) -> Self {
        let (x, y) = points.into_iter().map(<(f32, f32)>::from).unzip();
        Self { x, y }
    }
}
