//! Picks the next place from which the robot would see more of the floor.

use std::collections::VecDeque;

use sidestep_geometry::{Point, Pose, length, minus};

use crate::floor::{Cell, Floor};
use crate::lattice::{SIDES, moved};

/// Unknown ground is worth a look only if it is more than a speck. Of the square that reaches this
/// many cells each way from its edge,
const PATCH: i32 = 2;
/// this many cells must be unknown.
const LEAST_UNKNOWN: usize = 10;
/// The robot goes to within this many metres of the edge of unknown ground.
const APPROACH: f64 = 0.6;
/// It has reached that place when it is within this many metres.
const THERE: f64 = 0.25;
/// Whatever is then still unknown within this many metres is not visited again.
const SPENT: f64 = 1.0;
const UNREACHED: u32 = u32::MAX;

/// Leads a robot to the edge of the known floor, until there is none that it can get to.
#[derive(Debug)]
pub struct Explorer {
    radius: f64,
    aim: Option<Point>,
    spent: Vec<Point>,
}

impl Explorer {
    /// For a robot that needs `radius` metres to each side.
    pub fn new(radius: f64) -> Self {
        Self { radius, aim: None, spent: Vec::new() }
    }

    /// Gives up on the place that it is leading to, and on what could be seen from there.
    pub fn write_off(&mut self) {
        self.spent.extend(self.aim.take());
    }

    /// Where to go from `here`, if the floor lies at `frame`. There is nowhere once it is whole.
    pub fn aim(&mut self, floor: &Floor, frame: Pose, here: Point) -> Option<Point> {
        if self.aim.is_some_and(|aim| length(minus(aim, here)) < THERE) {
            self.write_off();
        }
        let onto = frame.inverse().transform();
        let spent: Vec<_> = self.spent.iter().copied().map(onto).collect();
        let (lattice, ways) = (floor.lattice, self.ways(floor, onto(here)));
        let (gaps, reach) = (Self::gaps(floor, &spent), (APPROACH / lattice.cell) as u32);
        let is_useful = |index: usize| ways[index] != UNREACHED && gaps[index] <= reach;
        // The edge recedes as the robot comes, so a place is kept for as long as it is near one.
        self.aim = self.aim.filter(|&aim| lattice.index_of(onto(aim)).is_some_and(is_useful));
        if self.aim.is_none() {
            let useful = (0..lattice.len()).filter(|&index| is_useful(index));
            let best = useful.min_by_key(|&index| ways[index] + 2 * gaps[index])?;
            self.aim = Some(frame.transform()(lattice.centre(lattice.place_of(best))));
        }
        self.aim
    }

    /// The distance in cells from `here` to each cell, by ways that are wide enough.
    fn ways(&self, floor: &Floor, here: Point) -> Vec<u32> {
        let lattice = floor.lattice;
        let centre = |index| lattice.centre(lattice.place_of(index));
        let mut is_open: Vec<_> = floor.cells.iter().map(|&cell| cell == Cell::Free).collect();
        let reach = (self.radius / lattice.cell).ceil() as i32;
        for wall in (0..lattice.len()).filter(|&index| floor.cells[index] == Cell::Wall) {
            for index in lattice.around(lattice.place_of(wall), reach) {
                is_open[index] &= length(minus(centre(index), centre(wall))) > self.radius;
            }
        }
        // The robot may stand nearer to a wall than it would choose to.
        let starts = lattice.around(lattice.place(here), reach).filter(|&index| is_open[index]);
        spread(floor, starts, |index| is_open[index], UNREACHED)
    }

    /// The distance in cells from each cell to the nearest unknown ground that is still worth a
    /// look.
    fn gaps(floor: &Floor, spent: &[Point]) -> Vec<u32> {
        let lattice = floor.lattice;
        let is_edge = |&index: &usize| {
            let place = lattice.place_of(index);
            let count =
                |kind| lattice.around(place, PATCH).filter(|&at| floor.cells[at] == kind).count();
            floor.cells[index] == Cell::Free
                && SIDES.iter().any(|&side| floor.at(moved(place, side, 1)) == Cell::Unknown)
                && count(Cell::Wall) == 0
                && count(Cell::Unknown) >= LEAST_UNKNOWN
                && spent.iter().all(|&spent| length(minus(lattice.centre(place), spent)) > SPENT)
        };
        let is_free = |index: usize| floor.cells[index] == Cell::Free;
        spread(floor, (0..lattice.len()).filter(is_edge), is_free, (APPROACH / lattice.cell) as u32)
    }
}

/// The steps from the nearest start to each cell, over those that are open, up to `most`.
fn spread(
    floor: &Floor,
    starts: impl Iterator<Item = usize>,
    is_open: impl Fn(usize) -> bool,
    most: u32,
) -> Vec<u32> {
    let (lattice, mut steps) = (floor.lattice, vec![UNREACHED; floor.cells.len()]);
    let mut front: VecDeque<_> = starts.inspect(|&index| steps[index] = 0).collect();
    while let Some(index) = front.pop_front().filter(|&index| steps[index] < most) {
        let place = lattice.place_of(index);
        for next in SIDES.into_iter().filter_map(|side| lattice.index(moved(place, side, 1))) {
            if steps[next] == UNREACHED && is_open(next) {
                steps[next] = steps[index] + 1;
                front.push_back(next);
            }
        }
    }
    steps
}
