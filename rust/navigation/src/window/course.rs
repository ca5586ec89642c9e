//! The start of a way, in the robot's frame and in even steps, to measure trajectories against.

use pulp::Simd;
use sidestep_geometry::{Point, apart, dot, minus};

use crate::row::{LANES, Row};

#[derive(Debug, Default)]
pub(crate) struct Course {
    marks: Vec<Point>,
    /// The step from each mark to the next, and its dot product with the place half way.
    borders: Vec<[f32; 3]>,
    spacing: f64,
}

/// How a place lies against the course.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Offset {
    pub(crate) progress: f64,
    /// The square of its distance to one side of the course.
    pub(crate) aside_squared: f64,
    /// From the place to where it should head next.
    pub(crate) aim: Point,
}

impl Course {
    /// Sets out a mark every `spacing` along the corners, for `reach` at most. There must be a corner.
    pub(crate) fn lay(
        &mut self,
        mut corners: impl Iterator<Item = Point>,
        spacing: f64,
        reach: f64,
    ) {
        let mut place = corners.next().expect("a way has a start");
        let mut due = spacing;
        self.spacing = spacing;
        self.marks.clear();
        self.marks.push(place);
        'corners: for corner in corners {
            while let left = apart(corner, place)
                && left >= due
            {
                if self.marks.len() as f64 * spacing > reach {
                    break 'corners;
                }
                place = [0, 1].map(|axis| place[axis] + (corner[axis] - place[axis]) * due / left);
                self.marks.push(place);
                due = spacing;
            }
            due -= apart(corner, place);
            place = corner;
        }
        self.marks.push(place);
        self.borders.clear();
        self.borders.extend(self.marks.windows(2).map(|ends| {
            let middle = [0, 1].map(|axis| ends[0][axis].midpoint(ends[1][axis]));
            let forward = minus(ends[1], ends[0]);
            [forward[0], forward[1], dot(middle, forward)].map(|part| part as f32)
        }));
    }

    /// How many marks there are to a distance.
    pub(crate) fn marks_in(&self, metres: f64) -> usize {
        (metres / self.spacing) as usize
    }

    /// The mark that each lane's places lead to.
    ///
    /// It follows the course as far as they do, so that a later bend beyond a wall does not count.
    #[inline(always)]
    pub(crate) fn follow<'a, S: Simd>(
        &self,
        simd: S,
        places: impl Iterator<Item = &'a Row>,
    ) -> [u32; LANES] {
        let mut marks = [0; LANES];
        for [xs, ys] in places {
            let (xs, ys) = (S::as_simd_f32s(xs).0, S::as_simd_f32s(ys).0);
            let least = marks.into_iter().fold(u32::MAX, u32::min);
            for (mark, border) in (least..).zip(&self.borders[least as usize..]) {
                let (mark, next) = (simd.splat_u32s(mark), simd.splat_u32s(mark + 1));
                let [forward_x, forward_y, line] = *border;
                let mut most = mark;
                for ((own, &x), &y) in S::as_mut_simd_u32s(&mut marks).0.iter_mut().zip(xs).zip(ys)
                {
                    let x = simd.mul_f32s(x, simd.splat_f32s(forward_x));
                    let along = simd.add_f32s(x, simd.mul_f32s(y, simd.splat_f32s(forward_y)));
                    // The next mark is the nearer once the place is past the line half way to it.
                    let is_past = simd.greater_than_or_equal_f32s(along, simd.splat_f32s(line));
                    let moves = simd.and_m32s(is_past, simd.equal_u32s(*own, mark));
                    *own = simd.select_u32s(moves, next, *own);
                    most = simd.max_u32s(most, *own);
                }
                if simd.first_true_m32s(simd.greater_than_u32s(most, mark)) >= S::U32_LANES {
                    break;
                }
            }
        }
        marks
    }

    /// How a trajectory's `end` lies, if it was followed to `mark`. It aims `ahead` marks on.
    #[inline(always)]
    pub(crate) fn offset(&self, mark: usize, end: Point, ahead: usize) -> Offset {
        let at = |mark: usize| self.marks[mark.min(self.marks.len() - 1)];
        let (offset, forward) = (minus(end, at(mark)), minus(at(mark + 1), at(mark)));
        let along = dot(offset, forward) / self.spacing;
        Offset {
            progress: mark as f64 * self.spacing + along,
            aside_squared: (dot(offset, offset) - along * along).max(0.0),
            aim: minus(at(mark + ahead), end),
        }
    }
}
