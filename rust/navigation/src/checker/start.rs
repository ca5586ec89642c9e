//! Decides whether a witness starts with a drive, or with its way's own turns and straights.

use sidestep_geometry::{length, minus, wrap_angle};
use sidestep_logic::Stages;
use sidestep_shield::Level;

use super::behaviours::Behaviour;
use super::drive::Drive;
use super::headings::Headings;
use super::leg::{Leg, TRIM};
use super::searcher::Searcher;
use super::witness::{Checker, Witness};

/// A corner is worth rounding from this many seconds before it, at top speed.
const ROUNDING: f64 = 2.5;

impl Checker {
    /// A witness for safety alone, by which a robot that has no way to follow gets out of
    /// someone's. It crosses no region's border. There is none unless that is called for.
    pub fn make_way(&mut self) -> Option<Witness<'_>> {
        let Searcher { world, property, way, .. } = &mut self.searcher;
        if world.crowd.is_empty() || property.minds_turns() || property.minds_backing() {
            return None;
        }
        way.clear(world.view.place());
        let drive = self.driver.drive(&mut self.searcher, false)?;
        let is_held = self.searcher.world.time(&mut self.driver.steps).is_some();
        Some(Witness {
            steps: &self.driver.steps,
            way: &[],
            command: Some(drive.command),
            yields_to: Some(drive.yields_to?),
            is_held,
            room: 0.0,
            is_forced: false,
            is_edging: false,
            is_hemmed_in: true,
        })
    }

    /// The drive with which the witness is to start, if any. The way must hold.
    pub(super) fn drive(
        &mut self,
        curves: bool,
        forced: Option<Leg>,
        is_busy: bool,
    ) -> Option<Drive> {
        let Searcher { world, property, way, .. } = &self.searcher;
        let (stop, view, settings) = (way.stops.first()?, &world.view, &world.settings);
        let is_exact = forced.is_some()
            || stop.is_backwards
            || world.minds_heading()
            || property.minds_turns()
            || property.estimate.minds_view;
        let [x, y] = minus(stop.place, view.place());
        let is_lined_up = length([x, y]) > ROUNDING * settings.top_speed.v
            && wrap_angle(y.atan2(x) - view.pose.heading).abs() < TRIM;
        let is_plain =
            settings.shield.level == Level::Static && (is_lined_up || view.told.v == 0.0);
        // With no lane to mind, curves are no help on a long straight, from rest, or on a roam. A
        // weave must keep its slant, and a robot with no room to turn must keep to its way. These
        // take curves only to get by someone.
        let is_wanted = curves
            && !(is_plain || world.behaviours.roams || world.behaviours.is_restless())
            && view.headings == Headings::FREE;
        if is_exact || !is_wanted && world.crowd.is_empty() {
            self.driver.forget();
            return None;
        }
        let drive = self.driver.drive(&mut self.searcher, is_busy);
        drive.filter(|drive| is_wanted || drive.yields_to.is_some())
    }

    /// The witness that starts with that drive, or else with the way itself.
    pub(super) fn timed(&mut self, drive: Option<Drive>) -> Witness<'_> {
        let (Searcher { world, property, way, band, .. }, steps) =
            (&mut self.searcher, &mut self.driver.steps);
        if drive.is_none() {
            way.from = world.view.place();
            steps.clone_from(&way.steps);
        }
        let in_the_way = world.time(steps);
        let is_held = !world.crowd.is_empty() && {
            let stage = property.stages.read(Stages::START, steps.iter().map(|step| step.label));
            stage.is_none_or(|stage| !property.stages.accepts(stage))
        };
        let can_turn = |angle| world.view.headings.allows(world.view.pose.heading, angle);
        Witness {
            steps,
            way: &way.steps,
            command: drive.map(|drive| drive.command),
            yields_to: in_the_way.or(drive.and_then(|drive| drive.yields_to)),
            is_held,
            room: world.room(property, *band),
            is_forced: false,
            is_edging: world.behaviours.edging.minds_heading(),
            is_hemmed_in: !(can_turn(2.0 * TRIM) || can_turn(-2.0 * TRIM)),
        }
    }
}
