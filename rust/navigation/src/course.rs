//! The start of a way, in the robot's frame and in even steps, to measure trajectories against.

use sidestep_geometry::{Point, dot, length, minus};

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
pub(crate) struct Standing {
    pub(crate) progress: f64,
    pub(crate) astray: f64,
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
            while let left = length(minus(corner, place))
                && left >= due
            {
                if self.marks.len() as f64 * spacing > reach {
                    break 'corners;
                }
                place = [0, 1].map(|axis| place[axis] + (corner[axis] - place[axis]) * due / left);
                self.marks.push(place);
                due = spacing;
            }
            due -= length(minus(corner, place));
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

    /// The mark that each lane's places lead to.
    ///
    /// It follows the course as far as they do, so that a later bend beyond a wall does not count.
    #[inline(always)]
    pub(crate) fn follow<'a>(&self, places: impl Iterator<Item = &'a Row>) -> [u32; LANES] {
        let mut marks = [0; LANES];
        for [xs, ys] in places {
            let (least, mut most) =
                marks.iter().fold((u32::MAX, 0), |(a, b), &m| (a.min(m), b.max(m)));
            for (mark, [forward_x, forward_y, line]) in
                (least..).zip(&self.borders[least as usize..])
            {
                let mut moved = 0;
                for lane in 0..LANES {
                    // The next mark is the nearer once the place is past the line half way to it.
                    let is_past = xs[lane] * forward_x + ys[lane] * forward_y >= *line;
                    let step = u32::from(is_past & (marks[lane] == mark));
                    marks[lane] += step;
                    moved |= step;
                }
                most = most.max(mark + moved);
                if mark == most {
                    break;
                }
            }
        }
        marks
    }

    /// How a trajectory's `end` lies, if it was followed to `mark`.
    #[inline(always)]
    pub(crate) fn standing(&self, mark: usize, end: Point, ahead: f64) -> Standing {
        let at = |mark: usize| self.marks[mark.min(self.marks.len() - 1)];
        let (offset, forward) = (minus(end, at(mark)), minus(at(mark + 1), at(mark)));
        let along = dot(offset, forward) / self.spacing;
        Standing {
            progress: mark as f64 * self.spacing + along,
            astray: (dot(offset, offset) - along * along).max(0.0).sqrt(),
            aim: minus(at(mark + (ahead / self.spacing) as usize), end),
        }
    }
}
