//! Picks the next place from which the robot would see more of the floor.

use sidestep_geometry::{Point, Pose, apart};

use crate::flood::{UNREACHED, open_cells, spread};
use crate::floor::{Cell, Floor};
use crate::lattice::{SIDES, shifted};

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
const VISITED: f64 = 1.0;
/// A way is easy if it leaves this many metres on each side of the robot. Whether a tighter one will
/// do is too fine a point for a map, so the robot goes and looks, once the easy ones are done.
const SPARE: f64 = 0.06;

/// A place from which the robot would see more.
#[derive(Clone, Copy, Debug)]
pub struct Aim {
    /// Where it is.
    pub point: Point,
    /// The length of the way there, over floor that is known to be free.
    pub metres: f64,
    /// Whether a gap on that way may be too narrow.
    pub is_tight: bool,
}

/// Leads a robot to the edge of the known floor, until there is none that it can get to.
#[derive(Debug)]
pub struct Explorer {
    radius: f64,
    aim: Option<Point>,
    /// Where the way to the aim stops being easy, if it does.
    squeeze: Option<Point>,
    visited: Vec<Point>,
    /// The squeezes that proved too tight.
    shut: Vec<Point>,
}

impl Explorer {
    /// For a robot that reaches `radius` metres to each side.
    pub fn new(radius: f64) -> Self {
        Self { radius, aim: None, squeeze: None, visited: Vec::new(), shut: Vec::new() }
    }

    /// Gives up on the place that it is leading to, and on any squeeze on the way there.
    pub fn write_off(&mut self) {
        self.visited.extend(self.aim.take());
        self.shut.extend(self.squeeze.take());
    }

    /// Where to go from `here`, if the floor lies at `frame`. There is nowhere once it is whole.
    pub fn aim(&mut self, floor: &Floor, frame: Pose, here: Point) -> Option<Aim> {
        self.visited.extend(self.aim.take_if(|aim| apart(*aim, here) < THERE));
        let (lattice, onto) = (floor.lattice, frame.inverse().transform());
        let centre = |index| frame.transform()(lattice.centre_of(index));
        let visited: Vec<_> = self.visited.iter().copied().map(onto).collect();
        let is_easy = open_cells(floor, self.radius + SPARE);
        let mut is_open = open_cells(floor, self.radius);
        let (gaps, reach) =
            (Self::gaps(floor, &is_open, &visited), (APPROACH / lattice.cell) as u32);
        let width = (self.radius / lattice.cell).ceil() as i32;
        for index in self.shut.iter().flat_map(|&at| lattice.around(lattice.place(onto(at)), width))
        {
            is_open[index] = is_easy[index];
        }
        // The robot may stand nearer to a wall than it would choose to.
        let around = || lattice.around(lattice.place(onto(here)), width + 1);
        let [easy, any] = [&is_easy, &is_open].map(|is_open| {
            spread(lattice, around().filter(|&at| is_open[at]), |at| is_open[at], UNREACHED)
        });

        let aimed = self.aim.and_then(|aim| lattice.index_of(onto(aim)));
        // A gap that has closed on a nearer look could open again as the map shifts.
        if self.squeeze.is_some() && aimed.is_some_and(|at| any[at] == UNREACHED) {
            self.write_off();
            return self.aim(floor, frame, here);
        }
        let is_useful = |at: usize| is_easy[at] && any[at] != UNREACHED && gaps[at] <= reach;
        // The edge recedes as the robot comes, so a place is kept for as long as it is near one.
        let kept = aimed.filter(|&at| is_useful(at));
        let best = kept.or_else(|| {
            let useful = (0..lattice.len()).filter(|&at| is_useful(at));
            useful.min_by_key(|&at| (easy[at] == UNREACHED, any[at] + 2 * gaps[at]))
        });
        self.aim = if kept.is_some() { self.aim } else { best.map(centre) };
        self.squeeze = best.filter(|&at| easy[at] == UNREACHED).and_then(|best| {
            let from_aim = spread(lattice, [best].into_iter(), |at| is_open[at], UNREACHED);
            let is_near = |&at: &usize| easy[at] != UNREACHED && from_aim[at] != UNREACHED;
            (0..lattice.len()).filter(is_near).min_by_key(|&at| from_aim[at]).map(centre)
        });
        let metres = f64::from(any[best?]) * lattice.cell;
        self.aim.map(|point| Aim { point, metres, is_tight: self.squeeze.is_some() })
    }

    /// The distance in cells from each cell to the nearest unknown ground that is still worth a
    /// look. An edge that is narrower than the robot leads nowhere.
    fn gaps(floor: &Floor, is_open: &[bool], visited: &[Point]) -> Vec<u32> {
        let lattice = floor.lattice;
        let is_edge = |&index: &usize| {
            let place = lattice.place_of(index);
            let unknown =
                lattice.around(place, PATCH).filter(|&at| floor.cells[at] == Cell::Unknown);
            is_open[index]
                && SIDES.iter().any(|&side| floor.at(shifted(place, side, 1)) == Cell::Unknown)
                && unknown.count() >= LEAST_UNKNOWN
                && visited.iter().all(|&visited| apart(lattice.centre(place), visited) > VISITED)
        };
        let is_free = |index: usize| floor.cells[index] == Cell::Free;
        let edges = (0..lattice.len()).filter(is_edge);
        spread(lattice, edges, is_free, (APPROACH / lattice.cell) as u32)
    }
}
