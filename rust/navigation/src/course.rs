//! The start of a way, in the robot's frame and in even steps, to measure trajectories against.

use sidestep_geometry::{Point, dot, length, minus};

#[derive(Debug, Default)]
pub(crate) struct Course {
    marks: Vec<Point>,
    /// Half way from each mark to the next, and the step between them.
    borders: Vec<(Point, Point)>,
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
            ([0, 1].map(|axis| ends[0][axis].midpoint(ends[1][axis])), minus(ends[1], ends[0]))
        }));
    }

    /// Follows the course as far as the places do, so that a later bend beyond a wall does not count.
    #[inline(always)]
    pub(crate) fn standing(&self, places: impl Iterator<Item = Point>, ahead: f64) -> Standing {
        let (mut mark, mut end) = (0, [0.0; 2]);
        for place in places {
            // The next mark is the nearer once the place is past the line half way to it.
            let is_past =
                |&&(middle, forward): &&(Point, Point)| dot(minus(place, middle), forward) >= 0.0;
            mark += self.borders[mark..].iter().take_while(is_past).count();
            end = place;
        }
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
