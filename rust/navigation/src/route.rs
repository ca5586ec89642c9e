//! A way to a goal with no map, kept up to date as the robot sees more.

use sidestep_geometry::{Point, Segment, cross, length, minus};

use crate::Region;
use crate::Sight;
use crate::memory::{Belief, Memory};
use crate::search::{Goal, Room, Search};

/// The search covers what is remembered within this many cells of the robot.
const EXTENT: f64 = 2500.0;
/// It also covers this many cells of the unknown ground towards the goal.
const BEYOND: f64 = 600.0;
/// Searches are spaced so that, on average, they take up this many cells a second.
const EFFORT: f64 = 30_000.0;
/// The shortest and the longest wait between two searches, in seconds.
const PAUSE: [f64; 2] = [0.2, 3.0];

/// Remembers what the scans showed, and leads round it.
#[derive(Debug)]
pub struct Route {
    memory: Memory,
    search: Search,
    room: Room,
    pause: f64,
    goal: Point,
    way: Vec<Point>,
    avoided: Vec<Point>,
    fence: Vec<Point>,
    searched: f64,
}

impl Route {
    /// For a robot that needs this room. While nothing cuts its way, it searches every `pause` seconds.
    /// No way leads against one of the `lanes`.
    pub fn new(room: Room, pause: f64, lanes: &[Region]) -> Self {
        let cell = room.cell();
        let (memory, search) = (Memory::new(cell), Search::new(cell, room, lanes));
        Self {
            memory,
            search,
            room,
            pause,
            goal: [f64::NAN; 2],
            way: Vec::new(),
            avoided: Vec::new(),
            fence: Vec::new(),
            searched: f64::NAN,
        }
    }

    /// Takes in a scan, and gives the corners of a way from the robot to `goal`.
    /// There are none if what it remembers leaves no way.
    pub fn update(&mut self, sight: &Sight, goal: Goal) -> &[Point] {
        self.memory.observe(sight, |_| {});
        let here = [sight.pose.x, sight.pose.y];
        let pause = (self.search.effort as f64 / EFFORT).max(self.pause).clamp(PAUSE[0], PAUSE[1]);
        let since = sight.stamp - self.searched;
        let is_stale = !(0.0..pause).contains(&since) || (since >= PAUSE[0] && self.is_cut(sight));
        if is_stale || goal.point != self.goal {
            self.avoided.retain(|_| goal.point == self.goal);
            (self.goal, self.searched) = (goal.point, sight.stamp);
            let corners = self.corners(here, goal.longest);
            for &belief in self.memory.beliefs() {
                let points = self
                    .memory
                    .points(belief)
                    .chain(self.avoided.iter().chain(&self.fence).copied());
                self.search.grid.fill(corners, points);
                self.search.find(corners, here, goal, &mut self.way);
                if !self.way.is_empty() {
                    break;
                }
            }
            // An avoided way is still better than none.
            if self.way.is_empty() && !self.avoided.is_empty() {
                self.avoided.clear();
                self.searched = f64::NAN;
            }
        }
        self.catch_up(here);
        &self.way
    }

    /// The least distance from anything that is remembered, over the way's first `distance` metres.
    pub fn room_ahead(&self, distance: f64) -> f64 {
        let grid = &self.search.grid;
        let places = self.way.windows(2).flat_map(|ends| {
            let (from, along) = (ends[0], minus(ends[1], ends[0]));
            let count = (length(along) / grid.cell()).ceil().max(1.0);
            (0..count as usize)
                .map(move |at| [0, 1].map(|i| from[i] + along[i] * at as f64 / count))
        });
        let levels =
            places.take((distance / grid.cell()) as usize + 1).map(|place| grid.level(place));
        grid.metres(levels.min().unwrap_or(u8::MAX))
    }

    /// Takes a point for an obstacle, whatever the scans show, until the goal changes.
    pub fn avoid(&mut self, point: Point) {
        self.avoided.push(point);
        self.searched = f64::NAN;
    }

    /// Takes these points for obstacles, in place of the last fence.
    pub fn set_fence(&mut self, fence: Vec<Point>) {
        (self.fence, self.searched) = (fence, f64::NAN);
    }

    /// Forgets what was last seen at or before `stamp`, so that the robot goes to look again.
    pub fn forget(&mut self, stamp: f64) {
        self.memory.forget(stamp);
        self.avoided.clear();
        self.searched = f64::NAN;
    }

    /// Remembers a map's walls, as if they had been seen at `stamp`.
    pub fn learn(&mut self, walls: &[Point], stamp: f64) {
        self.memory.learn(walls, stamp);
        self.searched = f64::NAN;
    }

    /// Holds the robot, the goal and all that is remembered, with room to go round.
    fn corners(&self, here: Point, longest: f64) -> [Point; 2] {
        let (mut low, mut high, cell) = (here, here, self.search.grid.cell());
        let towards = [0, 1]
            .map(|at| self.goal[at].clamp(here[at] - BEYOND * cell, here[at] + BEYOND * cell));
        for point in self
            .memory
            .points(Belief::All)
            .chain([towards])
            .chain(self.avoided.iter().chain(&self.fence).copied())
            .chain(self.search.lane_corners())
        {
            low = [0, 1].map(|axis| low[axis].min(point[axis]));
            high = [0, 1].map(|axis| high[axis].max(point[axis]));
        }
        let (border, extent) = (2.0 * self.room.ample, EXTENT * cell);
        let middle = |axis: usize| here[axis].midpoint(self.goal[axis]);
        let half = longest.max(length(minus(here, self.goal))) / 2.0 + border;
        [
            [0, 1].map(|at| (low[at] - border).max(here[at] - extent).max(middle(at) - half)),
            [0, 1].map(|at| (high[at] + border).min(here[at] + extent).min(middle(at) + half)),
        ]
    }

    /// Whether the scan shows something on the first stretches of the way.
    fn is_cut(&self, sight: &Sight) -> bool {
        let (to_robot, room) =
            (sight.pose.inverse().transform(), (0.7 * self.room.least).min(self.room.tightest));
        self.way.windows(2).take(3).any(|ends| {
            let stretch = Segment(to_robot(ends[0]), to_robot(ends[1]));
            let along = minus(stretch.1, stretch.0);
            // Nearly all points are too far from its line to need the whole test.
            let band = room * length(along);
            let is_beside = |point: &Point| cross(along, minus(*point, stretch.0)).abs() <= band;
            let points = sight.points.iter().map(|point| point.map(f64::from));
            points.filter(is_beside).any(|point| stretch.distance(point) < room)
        })
    }

    /// Drops the part of the way that is behind the robot.
    fn catch_up(&mut self, here: Point) {
        while let [from, to, ..] = self.way[..] {
            self.way[0] = minus(here, Segment(from, to).offset(here));
            if self.way.len() == 2 || length(minus(to, self.way[0])) > self.search.grid.cell() {
                break;
            }
            self.way.remove(0);
        }
    }
}
