//! All that the checker knows of the robot's surroundings, and the scenes that it makes of that.

use sidestep_geometry::{Footprint, Point};
use sidestep_logic::{Letter, Monitor};

use super::estimate::Ground;
use super::keep_out::KeepOut;
use super::knowledge::Knowledge;
use super::moves::{Leg, Margins, Scene};
use super::property::Property;
use super::rules::{Signal, paces};
use super::settings::{SLACK, Settings};
use super::suggestions::{along, direction};
use super::terrain::{Field, Terrain, Toll};
use super::trail::Trail;
use super::view::View;
use super::zones::Zones;
use crate::Region;
use crate::memory::Belief;

/// The trail's half-width, as a share of a roaming robot's.
const SWATH: f64 = 0.875;
/// A robot that is already too near something may drive on with this many metres less than the room
/// that it has,
const TOO_NEAR_SLACK: f64 = 0.002;
/// but never with under this many.
const LEAST_MARGIN: f64 = 0.003;
/// The terrain covers regions up to this many metres away. A vast region would make its cells
/// coarse.
const FAR: f64 = 30.0;
/// A robot that is not round needs this many metres to spare to round a corner, as its tail swings
/// out.
const TAIL: f64 = 0.02;

/// Whether a way is being searched for (`New`), or is being checked again (`Old`).
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Age {
    New,
    Old,
}

/// Why there is no witness.
#[derive(Clone, Copy, Debug, Default)]
pub struct Failure {
    /// The regions that cannot be reached, as labels. There are none if the search itself gave up.
    pub cut_off: Letter,
    /// Whether they could be, but for those that the property bars.
    pub is_barred: bool,
    /// A place in one of them, or else as far as the search got.
    pub place: Point,
    /// The keep-out region that is to blame, if one is.
    pub barrier: Option<usize>,
}

#[derive(Debug)]
pub(super) struct World {
    pub(super) settings: Settings,
    pub(super) view: View,
    pub(super) knowledge: Knowledge,
    pub(super) terrain: Terrain,
    pub(super) trail: Trail,
    pub(super) keep_out: KeepOut,
    pub(super) signals: Vec<Vec<Signal>>,
    paces: Vec<f64>,
    /// The regions whose direction a rule minds, each with that direction.
    lanes: Vec<(Region, Point)>,
    /// The direction of a bare wall, if progress along it is being guessed.
    pub(super) wall: Option<f64>,
}

impl World {
    pub(super) fn new(settings: Settings, rules: &[(Monitor, Vec<Signal>)]) -> Self {
        let signals: Vec<_> = rules.iter().map(|rule| rule.1.clone()).collect();
        let lane = |signal: &Signal| match *signal {
            Signal::Going(lane) => Some((lane, direction(lane.heading))),
            _ => None,
        };
        Self {
            view: View::new(),
            knowledge: Knowledge::new(&settings),
            terrain: Terrain::new(settings.room),
            trail: Trail::new(SWATH * settings.roaming_hull.half_width),
            lanes: signals.iter().flatten().filter_map(lane).collect(),
            keep_out: KeepOut::default(),
            signals,
            paces: paces(rules, settings.top_speed.v),
            wall: None,
            settings,
        }
    }

    pub(super) fn ground<'a>(&'a self, zones: &'a Zones) -> Ground<'a> {
        Ground { terrain: &self.terrain, zones, lanes: &self.lanes }
    }

    /// `band` is the share of the regions' bands that a new way keeps to.
    pub(super) fn scene<'a>(
        &'a self,
        zones: &'a Zones,
        roams: bool,
        band: f64,
        age: Age,
    ) -> Scene<'a> {
        let Self { settings, view, knowledge, .. } = self;
        let hull = settings.hull_for(roams);
        let margin = hull.half_width - settings.inner_radius();
        // A robot that is too near something already may drive on, if it gets no nearer.
        let nearest = knowledge.obstacles.clearance(view.place()).min(view.nearest);
        let beside = nearest - settings.inner_radius();
        let spare = if view.spare < settings.margin() { view.spare.min(beside) } else { beside };
        let excess = (margin - spare + TOO_NEAR_SLACK).min(margin - LEAST_MARGIN).max(0.0);
        let margins = match age {
            Age::New => Margins { hulls: [hull.less(excess), hull], band, spread: 0.7, dark: 0.06 },
            Age::Old => {
                let hulls =
                    [(excess + SLACK / 3.0).max(SLACK).min(margin), SLACK].map(|by| hull.less(by));
                Margins { hulls, band: 0.6 * band, spread: 0.9, dark: 0.005 }
            }
        };
        Scene {
            settings,
            view,
            known: &knowledge.obstacles,
            zones,
            keep_out: &self.keep_out,
            signals: &self.signals,
            paces: &self.paces,
            terrain: (!roams).then_some(&self.terrain),
            trail: roams.then_some(&self.trail),
            wall: self.wall,
            minds_view: true,
            margins,
        }
    }

    /// How far the robot may stray from where it is, within the clearance that is checked.
    pub(super) fn room(&self, property: &Property, band: f64) -> f64 {
        let Self { settings, view, .. } = self;
        let margin = settings.hull_for(property.roams()).half_width - settings.inner_radius();
        let clear = view.spare - (margin - SLACK);
        let may_swing = matches!(settings.footprint, Footprint::Disc(_)) || clear > TAIL;
        // Lanes and the dark both mind which way the robot faces as it drives.
        if !(may_swing && self.lanes.is_empty() && view.black().is_none()) {
            return 0.0;
        }
        let borders = property
            .zones
            .banded()
            .map(|area| area.region.depth(view.place()).abs() - band * area.band / 2.0);
        let off = self.keep_out.clearance(view.place()) - self.keep_out.rim(band / 2.0);
        borders.fold(clear.min(off), f64::min).max(0.0)
    }

    /// Brings the obstacles, the terrain and the property's estimate up to date.
    pub(super) fn refresh(&mut self, property: &mut Property, belief: Belief, band: f64) {
        self.knowledge.recall(belief, &self.settings, &self.view);
        if !property.roams() {
            self.lay(&property.zones);
            self.estimate(property, band, Toll::Shut);
        }
    }

    /// Lays the terrain over the obstacles and the regions.
    pub(super) fn lay(&mut self, zones: &Zones) {
        let Knowledge { obstacles, shut_gaps, .. } = &self.knowledge;
        let regions = zones.banded().map(|area| &area.region).chain(&self.keep_out.regions);
        let corners = regions
            .flat_map(|each| [-1.0, 1.0].map(|side| along(each.centre, each.extent(), side)));
        let here = self.view.place();
        let corners =
            corners.map(|at| [0, 1].map(|axis| at[axis].clamp(here[axis] - FAR, here[axis] + FAR)));
        self.terrain
            .lay(obstacles.points().chain(shut_gaps.iter().copied()), corners.chain([here]));
    }

    /// Works out the property's estimate, with a `toll` on that share of the keep-out regions' band.
    pub(super) fn estimate(&mut self, property: &mut Property, band: f64, toll: Toll) {
        let (least, rim) = (self.settings.hull.half_width, self.keep_out.rim(band));
        self.terrain.mark(&self.keep_out.regions, rim, toll);
        let fits = |place| match self.terrain.clearance(place) {
            rough if (rough - least).abs() > self.terrain.pitch() => rough > least,
            _ => self.knowledge.obstacles.clearance(place) > least,
        };
        let is_free =
            |place| fits(place) && (toll == Toll::Dear || self.keep_out.clearance(place) > rim);
        property.estimate.renew(self.ground(&property.zones), is_free);
    }

    /// The keep-out region that covers a zone, or else the first on the way to it that has no way
    /// round. The estimate must be worked out again afterwards.
    pub(super) fn barrier(
        &mut self,
        property: &mut Property,
        zone: Letter,
        band: f64,
    ) -> Option<usize> {
        let zone = property.zones.list.iter().position(|each| each.letter == zone)?;
        self.estimate(property, band, Toll::Dear);
        let way = property.estimate.way_to(zone, &self.terrain, self.view.place());
        let (targets, rim) = (&property.estimate.targets[zone], self.keep_out.rim(band));
        let &end = way.last().and(targets.first())?;
        if targets.iter().all(|&target| self.keep_out.clearance(target) <= rim) {
            return self.keep_out.within(end, rim);
        }
        self.terrain.mark(&self.keep_out.regions, rim, Toll::Shut);
        let reached = self.field_from_robot().flood(&self.terrain);
        let &shut = way.iter().rev().take_while(|&&node| !reached(node)).last()?;
        self.keep_out.within(self.terrain.centre(shut), rim + 2.0 * self.terrain.pitch())
    }

    /// The cost of getting to each place. The robot may first have to leave a region's rim.
    pub(super) fn field_from_robot(&self) -> Field {
        let (here, mut field) = (self.view.place(), Field::default());
        let steps = [[1.0, 0.0], [0.0, 1.0], [-1.0, 0.0], [0.0, -1.0]]
            .map(|way| along(here, way, self.terrain.pitch() / 2.0));
        let is_allowed = |&to: &Point| self.keep_out.allows(&Leg::new(here, to, false), 0.0, true);
        field.start(&self.terrain, &steps.into_iter().filter(is_allowed).collect::<Vec<_>>());
        field
    }

    /// Why a search failed that got no further than `place`.
    pub(super) fn failure(&self, property: &mut Property, place: Point) -> Failure {
        let (roams, Property { zones, estimate, .. }) = (property.roams(), property);
        let cut_off = (!roams).then(|| estimate.cut_off(self.ground(zones), place)).flatten();
        cut_off.map_or(Failure { place, ..Failure::default() }, |(zone, is_barred)| {
            let zone = &zones.list[zone];
            Failure { cut_off: zone.letter, is_barred, place: zone.places[0].0, barrier: None }
        })
    }

    /// Shuts the gap to which the estimate leads from `place`, if it is narrower than it seemed.
    pub(super) fn shut_gap(&mut self, property: &mut Property, place: Point) {
        let room = self.settings.room;
        let count = (2.0 * room.ample / self.terrain.pitch()) as usize + 4;
        let way = property.estimate.way(self.ground(&property.zones), place, count);
        let Knowledge { obstacles, shut_gaps, .. } = &mut self.knowledge;
        let narrowest = way.into_iter().min_by_key(|&at| obstacles.clearance(at).to_bits());
        shut_gaps.extend(narrowest.filter(|&at| obstacles.clearance(at) < room.easy));
    }

    /// Bars the way towards something black, as there was no room to edge along it. Says whether
    /// there is any such thing.
    pub(super) fn avoid_black(&mut self) -> bool {
        let Some(black) = self.view.black() else { return false };
        let (here, distance) = (self.view.place(), 3.0 * self.settings.footprint.reach());
        let ways = [-1.0, -0.5, 0.0, 0.5, 1.0]
            .map(|share| direction(black.middle + share * black.half_width));
        self.knowledge.avoided.extend(ways.map(|way| along(here, way, distance)));
        true
    }
}
