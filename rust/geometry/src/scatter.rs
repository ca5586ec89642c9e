//! How points are spread: along which direction, and by how much.

use crate::{Point, length, minus};

/// A symmetric 2 by 2 matrix, such as a covariance, by its three different entries.
#[derive(Clone, Copy, Debug)]
pub struct Ellipse(pub [f64; 3]);

impl Ellipse {
    /// The greater and the lesser. Those of a covariance are the variances along its two axes.
    #[inline]
    pub fn eigenvalues(self) -> [f64; 2] {
        let [xx, xy, yy] = self.0;
        let (mean, half_gap) = ((xx + yy) / 2.0, length([(xx - yy) / 2.0, xy]));
        [mean + half_gap, mean - half_gap]
    }

    /// The direction of its longer axis.
    #[inline]
    pub fn angle(self) -> f64 {
        let [xx, xy, yy] = self.0;
        (2.0 * xy).atan2(xx - yy) / 2.0
    }
}

/// The line that fits some points best.
#[derive(Clone, Copy, Debug)]
pub struct Line {
    /// The mean of the points.
    pub centre: Point,
    /// It may have any length, and point to either side.
    pub normal: Point,
    /// The variance of the points along the line, and across it.
    pub variances: [f64; 2],
}

impl Line {
    /// Fits those of `points` that are within `radius` of `middle`, if there are at least three.
    #[inline]
    pub fn fit(middle: Point, radius: f64, points: impl Iterator<Item = Point>) -> Option<Self> {
        let mut sums = [0.0; 6];
        for [x, y] in points.map(|point| minus(point, middle)) {
            if x * x + y * y <= radius * radius {
                for (sum, term) in sums.iter_mut().zip([1.0, x, y, x * x, x * y, y * y]) {
                    *sum += term;
                }
            }
        }
        let [_, x, y, xx, xy, yy] = sums.map(|sum| sum / sums[0]);
        let (xx, xy, yy) = (xx - x * x, xy - x * y, yy - y * y);
        let variances @ [_, across] = Ellipse([xx, xy, yy]).eigenvalues();
        let normal = if xx > yy { [xy, across - xx] } else { [across - yy, xy] };
        let centre = [middle[0] + x, middle[1] + y];
        (sums[0] >= 3.0).then_some(Self { centre, normal, variances })
    }
}

/// The least and the greatest x and y of some points. With none, both are the origin.
pub fn bounding_box(points: impl IntoIterator<Item = Point>) -> [Point; 2] {
    let mut points = points.into_iter();
    let first = points.next().unwrap_or_default();
    points.fold([first; 2], |[low, high], [x, y]| {
        [[low[0].min(x), low[1].min(y)], [high[0].max(x), high[1].max(y)]]
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_line_is_fitted_to_the_near_points_alone() {
        let points = [[1.0, 1.0], [2.0, 2.0], [3.0, 3.0], [9.0, 0.0]];
        let line = Line::fit([2.0, 2.0], 2.0, points.into_iter()).unwrap();
        assert_eq!((line.centre, line.normal[0]), ([2.0, 2.0], -line.normal[1]));
        assert_eq!(line.variances, [4.0 / 3.0, 0.0]);
        assert!(Line::fit([1.0, 1.0], 2.0, points.into_iter()).is_none());
    }
}
