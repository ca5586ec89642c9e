//! The dynamic window approach, with every candidate put to the rules.

mod bundle;
mod course;
mod fan;
mod rules;
mod settings;
mod trajectory;
mod trial;

use sidestep_geometry::{Footprint, Point, Segment, Twist, apart};
use sidestep_logic::{Monitor, Sets};

use crate::clearance::Clearance;
use crate::row::{LANES, Row, row};
use bundle::Bundle;
use course::Course;
use fan::{Fan, Turning};
pub use rules::{Past, Rule};
pub use settings::Settings;
pub use trajectory::Signal;

const COLLISION_AVOIDANCE: &str = "historically !dangerously_close";
/// The robot has room to turn if nothing is nearer its centre than this many times its reach, plus
/// the margin.
const ROOMY: f64 = 1.3;
/// A polygon fits through gaps in which it cannot turn. If its trajectories are shorter than this
/// many times its reach, the wish for room is scaled down, or progress would never outweigh it.
const BRISK: f64 = 6.0;

/// The outcome of one step.
#[derive(Clone, Copy, Debug)]
pub struct Choice<'a> {
    /// The best survivor, if there is one.
    pub twist: Option<Twist>,
    /// How many candidates collision avoidance rejected, and then each of the other rules.
    pub rejected: &'a [usize],
}

/// A trajectory that was tried.
#[derive(Clone, Debug)]
pub struct Candidate {
    /// In the robot's frame.
    pub places: Vec<Point>,
    /// Whether no rule rejected it.
    pub survived: bool,
    /// Whether it was the best.
    pub chosen: bool,
}

/// Chooses a velocity for each scan, without allocating.
#[derive(Debug)]
pub struct Window {
    settings: Settings,
    reach: f64,
    /// The share of its usual worth that room to turn has for this robot.
    room_worth: f64,
    /// Places along a polygon's outline.
    probes: Vec<Row>,
    rules: Vec<Rule>,
    rejected: Vec<usize>,
    /// What became of each candidate of the last step.
    survived: Vec<bool>,
    chosen: Option<Twist>,
    grid: Clearance,
    course: Course,
    fan: Fan,
    bundle: Bundle,
}

impl Window {
    /// Collision avoidance is added to `rules`.
    pub fn new(settings: Settings, mut rules: Vec<Rule>) -> Self {
        let avoidance = Monitor::new(COLLISION_AVOIDANCE, None, &Sets::new()).expect("it is valid");
        rules.insert(0, Rule::new(avoidance, vec![Signal::DangerouslyClose]));
        let Settings { ref footprint, margin, sight, .. } = settings;
        let reach = footprint.reach();
        let (travel, far) = (settings.travel(), sight.max(1.01 * (ROOMY * reach + margin)));
        let cell = (reach / 16.0).max(travel / 250.0).max(far / 40.0);
        // Nothing can reach the outline between two probes without coming within the margin of one.
        let along = |Segment(a, b): Segment| {
            let count = (apart(b, a) / (1.5 * margin).max(2.0 * cell)).ceil();
            (0..count as usize)
                .map(move |at| [0, 1].map(|i| a[i] + (b[i] - a[i]) * at as f64 / count))
        };
        Self {
            probes: Vec::from_iter(footprint.sides().flat_map(along))
                .chunks(LANES)
                .map(row)
                .collect(),
            room_worth: match footprint {
                Footprint::Disc(_) => 1.0,
                Footprint::Polygon(_) => (travel / (BRISK * reach)).min(1.0),
            },
            rejected: vec![0; rules.len()],
            survived: Vec::new(),
            chosen: None,
            grid: Clearance::new(cell, far),
            course: Course::default(),
            fan: Fan::default(),
            bundle: Bundle::default(),
            settings,
            reach,
            rules,
        }
    }

    /// What each of the rules that it was given remembers.
    pub fn pasts(&self) -> Vec<Past> {
        self.rules[1..].iter().map(Rule::past).collect()
    }

    /// Hands one of those rules what its predecessor remembered. Refuses another formula's.
    pub fn resume(&mut self, rule: usize, past: Past) -> Option<()> {
        self.rules[1..].get_mut(rule)?.resume(past)
    }

    /// The trajectories that the last step tried.
    pub fn candidates(&self) -> Vec<Candidate> {
        let (Settings { period, steps, .. }, mut bundle) = (&self.settings, Bundle::default());
        let (mut candidates, mut survived) = (Vec::new(), self.survived.iter().copied());
        for turnings in self.fan.turnings.chunks(LANES) {
            bundle.aim(turnings, *steps);
            for driving in &self.fan.drivings {
                bundle.drive(driving, *period, &self.grid, 0, f32::INFINITY);
                candidates.extend(turnings.iter().enumerate().map(|(lane, turning)| Candidate {
                    places: (0..=*steps).map(|step| bundle.place(lane, step)).collect(),
                    survived: survived.next() == Some(true),
                    chosen: self.chosen == Some(Twist { v: driving.target, omega: turning.target }),
                }));
            }
        }
        candidates
    }

    /// Whether any step of a trajectory ends with a gap under `least`.
    ///
    /// That can only be so where the grid's level under the robot's centre is below `near`.
    #[inline(always)]
    fn is_dangerous(&self, lane: usize, turning: &Turning, near: u8, least: f64) -> bool {
        let (bundle, lowest) = (&self.bundle, self.bundle.least[lane]);
        if lowest >= near {
            return false;
        }
        // The step that comes nearest to something usually settles it, so that is tried first.
        for levels in [lowest..lowest + 1, lowest + 1..near] {
            for (step, level) in bundle.levels(lane).enumerate() {
                if levels.contains(&level)
                    && self.gap(bundle.place(lane, step + 1), turning.directions[step]) < least
                {
                    return true;
                }
            }
        }
        false
    }

    /// From the outline to the nearest obstacle.
    #[inline(always)]
    fn gap(&self, place: Point, [cos, sin]: [f32; 2]) -> f64 {
        if self.probes.is_empty() {
            return self.grid.at(place) - self.reach;
        }
        let ([x, y], mut nearest) = (place.map(|at| at as f32), u8::MAX);
        let locate = self.grid.locator();
        for [aheads, lefts] in &self.probes {
            let mut row = Row::default();
            for lane in 0..LANES {
                row[0][lane] = x + cos * aheads[lane] - sin * lefts[lane];
                row[1][lane] = y + sin * aheads[lane] + cos * lefts[lane];
            }
            nearest = nearest.min(self.grid.least(&locate(&row)));
        }
        self.grid.metres(nearest)
    }
}
