//! The part of a way that the robot may follow in curves, as a line on the floor.

use sidestep_geometry::{Point, apart, dot, length, minus, moved};

use crate::checker::moves::{Step, Task};
use crate::checker::way::Way;

#[derive(Debug, Default)]
pub(super) struct Line {
    /// The place that the way comes from and then its stops, each with the metres to it.
    corners: Vec<(Point, f64)>,
    /// The metres to the end: where the way first backs, crosses a border, or is over.
    pub(super) length: f64,
    /// The step that follows the end, as its length and its pace, if it drives on forwards.
    pub(super) onward: Option<(f64, f64)>,
}

impl Line {
    /// Lays it along the stops of a way, up to the first that it backs to.
    pub(super) fn lay(&mut self, way: &Way) {
        self.corners.clear();
        self.corners.push((way.from, 0.0));
        for stop in way.stops.iter().take_while(|stop| !stop.is_backwards) {
            let (last, metres) = self.corners[self.corners.len() - 1];
            self.corners.push((stop.place, metres + apart(stop.place, last)));
        }
        (self.length, self.onward) = (self.corners[self.corners.len() - 1].1, None);
    }

    /// Ends it where the way's `steps` first change one of the labels in `borders`.
    pub(super) fn end_at_border(&mut self, steps: &[Step], borders: u64) {
        let forwards = steps.iter().position(|step| step.task == Task::Back);
        let pairs = steps[..forwards.unwrap_or(steps.len())].windows(2);
        let stays = |pair: &&[Step]| (pair[0].label.letter ^ pair[1].label.letter) & borders == 0;
        let metres = |pair: &[Step]| apart(pair[1].place(), pair[0].place());
        let beyond = pairs.skip_while(stays);
        self.onward = beyond.clone().next().map(|pair| (metres(pair), pair[1].pace));
        self.length = (self.length - beyond.map(metres).sum::<f64>()).max(0.0);
    }

    /// Whether the way has no stops at all.
    pub(super) fn is_a_place(&self) -> bool {
        self.corners.len() == 1
    }

    /// How many of the way's stops lie within so many metres.
    pub(super) fn passed(&self, metres: f64) -> usize {
        self.corners[1..].iter().take_while(|corner| corner.1 <= metres).count()
    }

    /// The metres to the first corner that is beyond so many, or to the end.
    pub(super) fn next_corner(&self, metres: f64) -> f64 {
        let next = self.corners.get(self.passed(metres) + 1);
        next.map_or(self.length, |corner| corner.1.min(self.length))
    }

    /// The place so many metres along, or the end.
    #[inline]
    pub(super) fn at(&self, metres: f64) -> Point {
        let metres = metres.min(self.length);
        let passed = self.passed(metres);
        let (from, start) = self.corners[passed];
        self.corners.get(passed + 1).map_or(from, |&(to, end)| {
            moved(from, minus(to, from), (metres - start) / (end - start))
        })
    }

    /// The same, with a vector of `aside` metres to the left. That shrinks to nothing at the end.
    #[inline]
    pub(super) fn across(&self, metres: f64, aside: f64) -> (Point, Point) {
        let (place, left) = (self.at(metres), (self.length - metres).max(0.0));
        if aside == 0.0 {
            return (place, [0.0; 2]);
        }
        let [x, y] = minus(self.at(metres + aside.abs()), self.at((metres - aside.abs()).max(0.0)));
        (
            place,
            moved(
                [0.0; 2],
                [-y, x],
                aside.clamp(-left, left) / length([x, y]).max(f64::MIN_POSITIVE),
            ),
        )
    }

    /// The metres to the nearest point to `place`, of those that are between two distances along.
    #[inline]
    pub(super) fn foot(&self, place: Point, [least, most]: [f64; 2]) -> f64 {
        let most = most.min(self.length).max(least);
        let mut best = (f64::INFINITY, least);
        for pair in self.corners[self.passed(least)..].windows(2) {
            let [(from, start), (to, end)] = [pair[0], pair[1]];
            if start > most {
                break;
            }
            let way = minus(to, from).map(|part| part / (end - start).max(f64::MIN_POSITIVE));
            let metres = (start + dot(minus(place, from), way)).min(end).min(most);
            let metres = metres.max(start).max(least);
            let foot = moved(from, way, metres - start);
            let off = minus(place, foot);
            best = if dot(off, off) <= best.0 { (dot(off, off), metres) } else { best };
        }
        best.1
    }
}
