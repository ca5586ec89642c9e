//! A user's formula, kept by the robot over its regions, inputs and outputs.

use pyo3::prelude::*;
use sidestep_geometry::Point;
use sidestep_logic::Letter;
use sidestep_logic::trip::{self, Alphabet, Brief, Leg, Next, Sighting};
use sidestep_navigation::checker::{MANNERS, PROPOSITIONS, SAFE, Survey};

use crate::errors::{InputError, refusal};
use crate::navigation::Region;

/// A border counts as crossed once the robot is this many metres past it, so that noise is no visit.
const HYSTERESIS: f64 = 0.005;
/// A witness leads no further into a region than this share of its greatest depth.
const DEEPEST: f64 = 0.5;

/// The names in a formula for the robot.
#[pyfunction]
pub fn propositions(text: &str) -> PyResult<Vec<String>> {
    trip::Trip::propositions(text).map_err(|error| refusal(text, &error))
}

/// How far the robot has got with a formula, and what it should do next.
#[pyclass(module = "sidestep._core")]
pub struct Trip {
    pub trip: trip::Trip,
    pub survey: Survey,
    formula: String,
    names: Vec<String>,
    spellings: Vec<String>,
    /// The labels of each patch.
    #[pyo3(get)]
    sites: Vec<Letter>,
    /// Whether the robot is so near a border that it may truly be on the other side.
    #[pyo3(get)]
    is_on_border: bool,
}

#[pymethods]
impl Trip {
    /// The propositions are the steps' labels, then the regions', then any inputs and outputs.
    /// Each has its name, and the spelling with which to write it. `signals` are the bits of the
    /// inputs, and those of the outputs.
    #[new]
    fn new(
        formula: String,
        errand: Option<String>,
        propositions: Vec<(String, String)>,
        regions: Vec<PyRef<Region>>,
        signals: [Letter; 2],
        is_endless: bool,
        speed: f64,
    ) -> PyResult<Self> {
        let (names, spellings): (Vec<_>, Vec<_>) = propositions.into_iter().unzip();
        let (refuse, [inputs, outputs]) = (|error| refusal(&formula, &error), signals);
        let survey =
            Survey::new(regions.iter().map(|region| region.0.clone()).collect()).map_err(refuse)?;
        let places = ((1 << regions.len()) - 1) << PROPOSITIONS.len();
        let brief = Brief {
            formula: &formula,
            errand: errand.as_deref(),
            propositions: &names.iter().map(String::as_str).collect::<Vec<_>>(),
            alphabet: Alphabet { places, inputs, outputs, manners: MANNERS, truths: SAFE },
            is_endless,
        };
        let chart = survey.open_floor(speed);
        let sites = chart.sites.clone();
        let trip = trip::Trip::new(brief, chart).map_err(refuse)?;
        Ok(Self { trip, survey, formula, names, spellings, sites, is_on_border: false })
    }

    /// Takes in a scan, at which the robot may be `doubt` metres off its `place`. `letter` has the
    /// labels and inputs. If that breaks the formula, it is not counted, and the part is given.
    fn observe(
        &mut self,
        place: Point,
        doubt: f64,
        letter: Letter,
        milliseconds: i64,
    ) -> Option<String> {
        let mut sighting =
            Sighting { letter: letter | SAFE, elapsed: milliseconds, ..Sighting::default() };
        for (bit, region) in self.survey.regions() {
            let depth = region.true_depth(place);
            let edge = if self.trip.letter() & bit == 0 { HYSTERESIS } else { -HYSTERESIS };
            sighting.letter |= bit * Letter::from(depth >= edge);
            sighting.doubt |= bit * Letter::from(depth.abs() < doubt);
            sighting.hopeless |= bit * Letter::from(doubt > DEEPEST * region.depth(region.centre));
        }
        self.is_on_border = sighting.doubt != 0;
        self.trip.observe(sighting, &self.spellings).err()
    }

    /// What to do now: a word for it, the site to go to if there is one, and the sites to keep out of.
    fn plan(&mut self) -> (&'static str, Option<Letter>, Vec<Letter>) {
        match self.trip.plan().clone() {
            Next::Think => ("think", None, Vec::new()),
            Next::GiveUp => ("give up", None, Vec::new()),
            Next::Await => ("await", None, Vec::new()),
            Next::Linger => ("linger", None, Vec::new()),
            Next::Rest(barred) => ("rest", None, barred),
            Next::Steer(barred) => ("steer", None, barred),
            Next::Go(Leg { target, barred }) => ("go", target, barred),
        }
    }

    /// A few of the parts that are owed, which cannot all be kept. There are none if they can.
    fn conflict(&mut self) -> PyResult<Vec<String>> {
        self.trip.conflict(&self.spellings).map_err(|error| refusal("", &error))
    }

    /// The formulas that the rest of the trip must satisfy.
    fn owed(&self) -> PyResult<Vec<String>> {
        self.trip.owed(&self.spellings).map_err(|error| refusal("", &error))
    }

    /// Goes on from where a trip of the same formula has got to.
    fn take_over(&mut self, other: &Self) {
        self.trip.take_over(&other.trip);
    }

    fn relax(&mut self) {
        self.trip.relax();
    }

    fn abandon(&mut self) -> bool {
        self.trip.abandon()
    }

    #[getter]
    fn counts(&self) -> bool {
        self.trip.counts()
    }

    #[getter]
    fn letter(&self) -> Letter {
        self.trip.letter()
    }

    #[getter]
    fn revision(&self) -> usize {
        self.trip.revision()
    }

    #[getter]
    fn moves_made(&self) -> usize {
        self.trip.moves_made()
    }

    #[getter]
    fn is_timed(&self) -> bool {
        self.trip.is_timed()
    }

    #[getter]
    fn is_satisfied(&self) -> bool {
        self.trip.is_satisfied()
    }

    #[getter]
    fn doubted(&self) -> Letter {
        self.trip.doubted()
    }

    fn save(&self) -> Vec<i64> {
        self.trip.save()
    }

    fn restore(&mut self, saved: Vec<i64>) -> PyResult<()> {
        let names: Vec<_> = self.names.iter().map(String::as_str).collect();
        let restored = self.trip.restore(&saved, &self.formula, &names);
        restored.ok_or_else(|| InputError::new_err("that is another formula's stage"))
    }
}
