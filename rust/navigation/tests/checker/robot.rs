//! A robot with an exact scanner, which does just what its witness says.

use std::f64::consts::{PI, TAU};

use proptest::test_runner::{Config, RngSeed};
use sidestep_geometry::{
    BEARINGS, Cloud, Footprint, Limits, Point, Pose, Segment, Track, Twist, cross, length, minus,
    wrap_angle,
};
use sidestep_logic::{Formula, Monitor};
use sidestep_navigation::checker::{
    Area, Checker, Hull, PROPOSITIONS, Property, Request, Room, Settings, ShieldView, Signal, Step,
    Task,
};
use sidestep_navigation::{Polygon, Region, Sight};

pub const BAND: f64 = 0.1;
pub const TOLERANCE: f64 = 0.2;
const PERIOD: f64 = 0.2;
const RANGE: f64 = 12.0;

pub fn cases(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

pub fn settings() -> Settings {
    Settings {
        footprint: Footprint::Disc(0.14),
        top_speed: Twist { v: 0.3, omega: 1.5 },
        period: PERIOD,
        shield: sidestep_shield::Settings {
            level: sidestep_shield::Level::Static,
            footprint: Footprint::Disc(0.14),
            top_speed: Twist { v: 0.3, omega: 1.5 },
            limits: Limits { acceleration: 0.8, braking: 0.8, turn_acceleration: 6.0 },
            braking_share: 1.0,
            speed_error: 0.1,
            veer: 0.2,
            position_error: 0.02,
            delay: 0.1,
            ttl: 0.33,
            scanner: [0.0; 2],
            min_range: 0.15,
            max_range: RANGE,
            dark_sector: 1.0,
            trust_blind_spots: false,
            memory: 5.0,
        },
        hull: Hull { half_width: 0.175, nose: 0.0 },
        roaming_hull: Hull { half_width: 0.22, nose: 0.0 },
        stop_short: 0.03,
        room: Room { least: 0.175, easy: 0.22, ample: 0.36 },
    }
}

pub fn polygon(corners: &[Point]) -> Region {
    let polygon = Polygon::new(corners).unwrap();
    Region::polygon(polygon.middle(), polygon)
}

/// Walls from each of these corners to the next.
pub fn walls(corners: &[Point]) -> Vec<Segment> {
    corners.windows(2).map(|ends| Segment(ends[0], ends[1])).collect()
}

pub fn block([left, bottom]: Point, [right, top]: Point) -> Vec<Segment> {
    walls(&[[left, bottom], [right, bottom], [right, top], [left, top], [left, bottom]])
}

/// A room of 6 by 4 m, with these things in it.
pub fn room(things: &[Vec<Segment>]) -> Vec<Segment> {
    [block([0.0, 0.0], [6.0, 4.0]), things.concat()].concat()
}

/// Safety and `rest`, in which `names` stand for the areas and then the rules.
pub fn property(rest: &str, names: &[&str], areas: Vec<Area>) -> Property {
    let names = [&PROPOSITIONS[..], names].concat();
    let formula = Formula::parse(&format!("safe & G (safe | hoped) {rest}"), Some(&names));
    Property::new(formula.unwrap(), areas).unwrap()
}

pub fn goal_area(point: Point) -> Area {
    Area::new(Region::disc(point, 0.9 * TOLERANCE), 0.0)
}

pub fn reaching(point: Point) -> Property {
    property("& F goal", &["goal"], vec![goal_area(point)])
}

pub fn roaming() -> Property {
    property("& F fresh", &[], vec![])
}

pub fn only_safety() -> Property {
    property("", &[], vec![])
}

pub fn end(step: &Step) -> Point {
    [step.pose.x, step.pose.y]
}

pub struct Robot {
    pub checker: Checker,
    pub pose: Pose,
    pub walls: Vec<Segment>,
    /// Walls that return no beam.
    pub black: Vec<Segment>,
    /// In the robot's frame.
    pub tracks: Vec<Track>,
    pub request: Request,
    /// Whether the last witness was edging, and whether it began with the forced move.
    pub is_edging: bool,
    pub is_forced: bool,
    stamp: f64,
}

impl Robot {
    pub fn new(walls: Vec<Segment>, pose: [f64; 3], property: Property) -> Self {
        Self::with(settings(), vec![], walls, pose, property)
    }

    pub fn with(
        settings: Settings,
        rules: Vec<(Monitor, Vec<Signal>)>,
        walls: Vec<Segment>,
        pose: [f64; 3],
        property: Property,
    ) -> Self {
        let (checker, pose) = (Checker::new(settings, property, rules), pose.into());
        let (black, tracks, request, is_edging, is_forced, stamp) = Default::default();
        Self { checker, pose, walls, black, tracks, request, is_edging, is_forced, stamp }
    }

    /// Gives it a map of all the walls.
    pub fn mapped(mut self) -> Self {
        let points = self.walls.iter().flat_map(|&wall| places_on(wall));
        self.checker.learn(&points.collect::<Vec<_>>(), 0.0);
        self
    }

    pub fn place(&self) -> Point {
        [self.pose.x, self.pose.y]
    }

    pub fn distance_to(&self, point: Point) -> f64 {
        length(minus(point, self.place()))
    }

    /// Takes a scan, and gives the steps of its witness.
    pub fn plan(&mut self) -> Option<Vec<Step>> {
        // It stands still for as long as a search goes on.
        for _ in 0..50 {
            let steps = self.scan();
            if steps.is_some() || self.checker.failure().is_some() {
                return steps;
            }
        }
        panic!("the search has not ended in 50 scans");
    }

    pub fn scan(&mut self) -> Option<Vec<Step>> {
        let (mut cloud, mut view) = (Cloud::default(), [0.0; BEARINGS]);
        for (bin, free) in view.iter_mut().enumerate() {
            let bearing = (bin as f64 + 0.5) * TAU / BEARINGS as f64 - PI;
            let [range, dark] = [&self.walls, &self.black].map(|walls| self.beam(walls, bearing));
            *free = if dark < range { 0.0 } else { range as f32 };
            if range < dark {
                cloud.push([bearing.cos(), bearing.sin()].map(|part| (part * range) as f32));
            }
        }
        self.stamp += PERIOD;
        let (points, view, pose, stamp) = (cloud.points(), &view, self.pose, self.stamp);
        let shield = ShieldView { points, doubted: points.first(0), view, is_known: &|_, _| true };
        let sight = Sight { points, tracks: &self.tracks, view, scanner: [0.0; 2], pose, stamp };
        self.checker.observe(&sight, &shield, [Twist::REST; 2], 0.0);
        let witness = self.checker.witness(self.request)?;
        (self.is_edging, self.is_forced) = (witness.is_edging, witness.is_forced);
        Some(witness.steps.to_vec())
    }

    /// Plans, and then follows the first step for one period.
    pub fn drive(&mut self) -> Option<Vec<Step>> {
        let (steps, top) = (self.plan()?, settings().top_speed.scaled(PERIOD));
        let (first, Pose { x, y, heading }) = (steps[0], self.pose);
        if matches!(first.task, Task::Left | Task::Right) {
            let turn = wrap_angle(first.pose.heading - heading);
            self.pose.heading += turn.clamp(-top.omega, top.omega);
        } else {
            let share = (first.pace * top.v / self.distance_to(end(&first))).min(1.0);
            let [dx, dy] = minus(end(&first), self.place()).map(|part| share * part);
            self.pose = Pose { x: x + dx, y: y + dy, heading: first.pose.heading };
        }
        Some(steps)
    }

    /// Drives until it is at a point, and says whether it got there in time.
    pub fn reaches(&mut self, point: Point) -> bool {
        (0..400).any(|_| self.drive().is_some() && self.distance_to(point) < TOLERANCE)
    }

    /// Places all along a witness, a centimetre apart.
    pub fn along(&self, steps: &[Step]) -> Vec<Point> {
        let corners: Vec<_> = [self.place()].into_iter().chain(steps.iter().map(end)).collect();
        walls(&corners).into_iter().flat_map(places_on).collect()
    }

    fn beam(&self, walls: &[Segment], bearing: f64) -> f64 {
        let (sin, cos) = (self.pose.heading + bearing).sin_cos();
        let hits = walls.iter().filter_map(|&Segment(a, b)| {
            let (offset, side) = (minus(a, self.place()), minus(b, a));
            let [range, share] =
                [side, [cos, sin]].map(|way| cross(offset, way) / cross([cos, sin], side));
            (range > 0.0 && (0.0..=1.0).contains(&share)).then_some(range)
        });
        hits.fold(RANGE, f64::min)
    }
}

fn places_on(Segment(a, b): Segment) -> impl Iterator<Item = Point> {
    let count = (100.0 * length(minus(b, a))).ceil().max(1.0);
    (0..=count as u32).map(move |at| [0, 1].map(|i| a[i] + (b[i] - a[i]) * f64::from(at) / count))
}
