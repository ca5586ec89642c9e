//! The model checker that navigates.

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyBytes;
use sidestep_geometry::{Point, Pose, Track, Twist, wrap_angle};
use sidestep_logic::{Formula, Letter};
use sidestep_navigation::Sight;
use sidestep_navigation::checker::{
    self, Area, ForcedMove, Hull, Property, Request, Room, ShieldView, Signal, Step,
};

use crate::arrays::{Floats, places};
use crate::errors::{InputError, refusal};
use crate::monitor::Monitor;
use crate::navigation::Region;
use crate::settings::Config;
use crate::shield::{Cloud, Surroundings};
use crate::trip::Trip;

/// Each region of a formula, with the width of its band.
type Areas<'py> = Vec<(PyRef<'py, Region>, f64)>;
/// A formula's text, all the propositions in their order, and the regions among them.
type PropertySpec<'py> = (String, Vec<String>, Areas<'py>);
/// A signal's kind, and its region with that region's index among the areas.
type Meaning<'py> = (String, Option<(PyRef<'py, Region>, usize)>);
/// The packed steps and their times, the first one's bearing and command, and the room to stray.
type Motion<'py> = (Bound<'py, PyBytes>, Bound<'py, PyBytes>, f64, Option<(f64, f64)>, f64);
/// The motion, unless someone holds the robot; whom it yields to; the way's first task, its
/// first paces and `is_hemmed_in`; `is_forced` and `is_edging`.
type Witness<'py> = (Option<Motion<'py>>, Option<u32>, (char, f64, bool), bool, bool);

/// The labels of the regions that cannot be reached, whether others bar them, and where; and the
/// index of the keep-out region that is to blame.
type Failure = (Letter, bool, (f64, f64), Option<usize>);

fn property((text, names, areas): &PropertySpec) -> PyResult<Property> {
    let names: Vec<_> = names.iter().map(String::as_str).collect();
    let areas = areas.iter().map(|(region, band)| Area::new(region.0.clone(), *band)).collect();
    let formula = Formula::parse(text, Some(&names));
    formula.and_then(|formula| Property::new(formula, areas)).map_err(|error| refusal(text, &error))
}

/// The names of the labels that every property has first.
#[pyfunction]
pub fn step_labels() -> [&'static str; 6] {
    checker::PROPOSITIONS
}

/// Keeps a witness for a property, from one scan to the next.
#[pyclass(module = "sidestep._core")]
pub struct TaskChecker {
    checker: checker::Checker,
    scanner: Point,
    pose: Pose,
    /// The places that the last witness leads through, on the floor.
    #[pyo3(get)]
    corners: Vec<(f64, f64)>,
    packed: Vec<u8>,
    tracks: Vec<Track>,
}

#[pymethods]
impl TaskChecker {
    /// `hulls` are the half-width and nose for a goal, and then for roaming.
    #[new]
    fn new(
        config: Config,
        hulls: [[f64; 2]; 2],
        stop_short: f64,
        room: [f64; 3],
        spec: PropertySpec,
        rules: Vec<(PyRef<Monitor>, Vec<Meaning>)>,
    ) -> PyResult<Self> {
        let ([least, easy, ample], shield) = (room, config.shield());
        let [hull, roaming_hull] = hulls.map(|[half_width, nose]| Hull { half_width, nose });
        let scanner = shield.scanner;
        let settings = checker::Settings {
            footprint: shield.footprint.clone(),
            top_speed: shield.top_speed,
            period: config.lidar.rate.recip(),
            shield,
            hull,
            roaming_hull,
            stop_short,
            room: Room { least, easy, ample },
        };
        let rules = rules.iter().map(|(monitor, meanings)| {
            Ok((monitor.monitor.clone(), meanings.iter().map(signal).collect::<PyResult<_>>()?))
        });
        let checker =
            checker::Checker::new(settings, property(&spec)?, rules.collect::<PyResult<_>>()?);
        Ok(Self {
            checker,
            scanner,
            pose: Pose::ORIGIN,
            corners: Vec::new(),
            packed: Vec::new(),
            tracks: Vec::new(),
        })
    }

    fn set_property(&mut self, spec: PropertySpec) -> PyResult<()> {
        self.checker.set_property(property(&spec)?);
        Ok(())
    }

    /// The regions that the robot's centre keeps `band` metres off. Nothing is forgotten.
    fn set_keep_out(&mut self, regions: Vec<PyRef<Region>>, band: f64) {
        self.checker.set_keep_out(regions.iter().map(|region| region.0.clone()).collect(), band);
    }

    /// Takes in a scan, which `surroundings` must have observed, and the last command. Gives a bit for each broken rule.
    fn observe(
        &mut self,
        cloud: Cloud,
        tracked: &[u8],
        pose: [f64; 3],
        motion: ((f64, f64), f64),
        surroundings: &Surroundings,
    ) -> PyResult<u64> {
        let ((points, view), known) = (cloud.arrays()?, &surroundings.0);
        let (points, doubted) = points.split_at(points.x().len().saturating_sub(cloud.unconfirmed));
        self.pose = pose.into();
        self.tracks.clear();
        self.tracks.extend(tracked.as_chunks().0.iter().map(Track::from_bytes));
        let sight = Sight {
            points,
            tracks: &self.tracks,
            view,
            scanner: self.scanner,
            pose: self.pose,
            stamp: cloud.stamp,
        };
        let (told, speed) = motion;
        let velocities = [cloud.velocity, told].map(|(v, omega)| Twist { v, omega });
        let is_known = &|point, seconds| known.knows(point, seconds);
        Ok(self.checker.observe(
            &sight,
            &ShieldView { points: known.seen(), doubted, view: known.view(), is_known },
            velocities,
            speed,
        ))
    }

    /// `forced` is a first task: metres to drive, or if they are 0, radians to turn. `wall` is a
    /// bare wall's direction. `curves` says whether it may curve with nobody about.
    fn witness<'py>(
        &mut self,
        py: Python<'py>,
        forced: Option<[f64; 2]>,
        wall: Option<f64>,
        curves: bool,
    ) -> Option<Witness<'py>> {
        let forced = forced.map(|[metres, angle]| {
            if metres == 0.0 { ForcedMove::Turn(angle) } else { ForcedMove::Drive(metres) }
        });
        self.corners.clear();
        let witness = self.checker.witness(Request { forced, wall, curves })?;
        self.corners.push((self.pose.x, self.pose.y));
        self.corners.extend(witness.way.iter().map(|step| (step.pose.x, step.pose.y)));
        self.corners.dedup();

        let motion = pack(py, &witness, self.pose, &mut self.packed);
        let pace = witness.way.iter().take(2).map(|step| step.pace).fold(1.0, f64::min);
        let start = (witness.way[0].task.symbol().into(), pace, witness.is_hemmed_in);
        Some((motion, witness.yields_to, start, witness.is_forced, witness.is_edging))
    }

    /// How a robot with no way to follow gets out of someone's, and whose.
    fn make_way<'py>(&mut self, py: Python<'py>) -> Option<(Option<Motion<'py>>, u32)> {
        let witness = self.checker.make_way()?;
        Some((pack(py, &witness, self.pose, &mut self.packed), witness.yields_to?))
    }

    /// Where to stop in a room, given the least depth that will do and one that is enough.
    fn open_floor(
        &mut self,
        room: &Region,
        depths: [f64; 2],
        last: Option<Point>,
    ) -> Option<(f64, f64)> {
        self.checker.open_floor(&room.0, depths, last).map(Into::into)
    }

    /// The length of the way to a place, if there is one.
    fn metres_to(&mut self, place: Point) -> Option<f64> {
        self.checker.metres_to(place)
    }

    /// Charts a few more of the ways between a trip's regions. Says whether it has them all.
    fn chart(&mut self, trip: &mut Trip) -> bool {
        self.checker.chart(&mut trip.survey, &mut trip.trip)
    }

    /// Why there is no witness. There is no answer while the search goes on.
    fn failure(&self) -> Option<Failure> {
        let checker::Failure { cut_off, is_barred, place, barrier } = self.checker.failure()?;
        Some((cut_off, is_barred, place.into(), barrier))
    }

    /// Whether the latest scan shows a goal to be just inside something.
    fn is_covered(&self, point: Point, radius: f64) -> bool {
        self.checker.is_covered(point, radius)
    }

    /// If a goal is in or on something, the nearest place to it that the robot can reach.
    fn beside(&mut self, point: Point, radius: f64) -> Option<(f64, f64)> {
        self.checker.beside(point, radius).map(Into::into)
    }

    /// How far a place is from where anyone has been lately.
    fn company(&self, place: Point) -> f64 {
        self.checker.company(place)
    }

    /// A better place than the robot's own to wait for someone to pass, if there is one.
    fn lay_by(&mut self) -> Option<(f64, f64)> {
        self.checker.lay_by().map(Into::into)
    }

    /// The places from which the last search went on, in the robot's frame.
    fn explored(&self) -> Vec<Point> {
        let to_robot = self.pose.inverse().transform();
        self.checker.explored().map(to_robot).collect()
    }

    fn reject_first_task(&mut self) {
        self.checker.reject_first_task();
    }

    fn avoid(&mut self, point: Point) {
        self.checker.avoid(point);
    }

    fn learn(&mut self, walls: Floats, stamp: f64) -> PyResult<()> {
        self.checker.learn(&places(&walls)?, stamp);
        Ok(())
    }

    fn fence_in(&mut self, walls: Floats, goal: Point) -> PyResult<()> {
        self.checker.fence_in(&places(&walls)?, goal);
        Ok(())
    }

    fn forget(&mut self, stamp: f64) {
        self.checker.forget(stamp);
    }

    /// What each rule remembers, and the labels of the regions that the robot was last in.
    fn pasts(&mut self) -> (Vec<Vec<u8>>, Letter) {
        let (monitors, letter) = self.checker.pasts();
        (monitors.iter().map(|monitor| monitor.save()).collect(), *letter)
    }

    /// Gives a rule back what `pasts` said that it remembered.
    fn resume(&mut self, rule: usize, past: &[u8], inside: Letter) -> PyResult<()> {
        let (monitors, letter) = self.checker.pasts();
        *letter = inside;
        let restored = monitors.get_mut(rule).and_then(|monitor| monitor.restore(past));
        restored.ok_or_else(|| InputError::new_err("that is another rule's past"))
    }
}

/// A witness as a `robot` sees it, unless someone holds that. `packed` is scratch space.
fn pack<'py>(
    py: Python<'py>,
    witness: &checker::Witness,
    robot: Pose,
    packed: &mut Vec<u8>,
) -> Option<Motion<'py>> {
    let (to_robot, count) = (robot.inverse().transform(), witness.steps.len());
    packed.clear();
    packed.extend(witness.steps.iter().flat_map(|step| (step.time as f32).to_le_bytes()));
    for &Step { task, pose, label, pace, .. } in witness.steps {
        let ([x, y], heading) =
            (to_robot([pose.x, pose.y]), wrap_angle(pose.heading - robot.heading));
        packed.extend([task.symbol(), (100.0 * pace).round() as u8]);
        for number in [x, y, heading] {
            packed.extend((number as f32).to_le_bytes());
        }
        packed.extend(label.letter.to_le_bytes());
    }
    let (times, steps) = packed.split_at(4 * count);
    (!witness.is_held).then(|| {
        let bearing = witness.steps[0].pose.heading - robot.heading;
        let command = witness.command.map(|Twist { v, omega }| (v, omega));
        (PyBytes::new(py, steps), PyBytes::new(py, times), bearing, command, witness.room)
    })
}

fn signal((kind, region): &Meaning) -> PyResult<Signal> {
    Ok(match (kind.as_str(), region) {
        ("v" | "speed", None) => Signal::Speed,
        ("nearest", None) => Signal::Nearest,
        ("person", None) => Signal::Person,
        ("x", None) => Signal::X,
        ("y", None) => Signal::Y,
        ("heading", None) => Signal::Heading,
        ("inside", Some((_, place))) => Signal::Inside(*place),
        ("entered", Some((_, place))) => Signal::Entered(*place),
        ("going", Some((region, _))) => Signal::Going(region.0.clone()),
        _ => return Err(PyValueError::new_err(format!("a step has no signal {kind}"))),
    })
}
