//! All that the checker knows of the robot's surroundings, and the scenes that it makes of that.

use sidestep_geometry::{Footprint, Point};
use sidestep_logic::Monitor;

use super::areas::Areas;
use super::behaviours::Behaviours;
use super::crowd::Crowd;
use super::estimate::Ground;
use super::keep_out::KeepOut;
use super::knowledge::{Knowledge, Source};
use super::leg::direction;
use super::moves::{Margins, Scene};
use super::property::Property;
use super::rules::{Signal, paces};
use super::settings::{SLACK, Settings};
use super::terrain::{Terrain, Toll};
use super::view::View;
use crate::Region;
use crate::memory::Belief;

/// A robot that is already too near something may drive on with this many metres less than the room
/// that it has, but never with less than this.
const HAIR: f64 = 0.002;
/// A robot that is not round needs this many metres to spare to round a corner, as its tail swings
/// out.
const TAIL: f64 = 0.02;
/// People get by a robot whose outline is this many metres from the middle of their path.
const PASSING: f64 = 0.28;

/// Whether a way is being searched for (`New`), or is being checked again (`Old`).
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Age {
    New,
    Old,
}

#[derive(Debug)]
pub(super) struct World {
    pub(super) settings: Settings,
    pub(super) view: View,
    pub(super) knowledge: Knowledge,
    pub(super) crowd: Crowd,
    pub(super) terrain: Terrain,
    pub(super) behaviours: Behaviours,
    pub(super) keep_out: KeepOut,
    pub(super) signals: Vec<Vec<Signal>>,
    paces: Vec<f64>,
    /// The regions whose direction a rule minds, each with that direction.
    lanes: Vec<(Region, Point)>,
}

impl World {
    pub(super) fn new(settings: Settings, rules: &[(Monitor, Vec<Signal>)]) -> Self {
        let signals: Vec<_> = rules.iter().map(|rule| rule.1.clone()).collect();
        let lane = |signal: &Signal| match signal {
            Signal::Going(lane) => Some((lane.clone(), direction(lane.heading))),
            _ => None,
        };
        Self {
            view: View::new(),
            knowledge: Knowledge::new(&settings),
            crowd: Crowd::new(settings.footprint.reach()),
            terrain: Terrain::new(settings.room),
            behaviours: Behaviours::new(&settings),
            lanes: signals.iter().flatten().filter_map(lane).collect(),
            keep_out: KeepOut::default(),
            signals,
            paces: paces(rules, settings.top_speed.v),
            settings,
        }
    }

    pub(super) fn ground<'a>(&'a self, areas: &'a Areas) -> Ground<'a> {
        Ground { terrain: &self.terrain, areas, lanes: &self.lanes }
    }

    /// `band` is the share of the regions' bands that a new way keeps to.
    pub(super) fn scene<'a>(&'a self, areas: &'a Areas, band: f64, age: Age) -> Scene<'a> {
        let Self { settings, view, knowledge, .. } = self;
        let aim = self.behaviours.aim();
        let hull = aim.hull(settings);
        let margin = hull.half_width - settings.inner_radius();
        // A robot that is too near something already may drive on, if it gets no nearer.
        let nearest = knowledge.obstacles.clearance(view.place()).min(view.nearest);
        let beside = nearest - settings.inner_radius();
        let outline = view.spare.min(knowledge.obstacles.spare(view.pose, settings));
        let spare = if outline < settings.margin() { outline.min(beside) } else { beside };
        let excess = (margin - spare + HAIR).min(margin - HAIR).max(0.0);
        let margins = match age {
            Age::New => {
                Margins { hulls: [hull.less(excess), hull], band, spread: 0.7, angle: 0.06 }
            }
            Age::Old => {
                let hulls =
                    [(excess + SLACK / 3.0).max(SLACK).min(margin), SLACK].map(|by| hull.less(by));
                Margins { hulls, band: 0.6 * band, spread: 0.9, angle: 0.005 }
            }
        };
        Scene {
            settings,
            view,
            known: &knowledge.obstacles,
            crowd: &self.crowd,
            areas,
            keep_out: &self.keep_out,
            signals: &self.signals,
            paces: &self.paces,
            terrain: aim.is_guided().then_some(&self.terrain),
            prices: &self.behaviours,
            minds_view: true,
            minds_scan: true,
            margins,
        }
    }

    /// Whether the robot must face just the way that its straight leads.
    pub(super) fn minds_heading(&self) -> bool {
        self.behaviours.all().iter().any(|each| each.minds_heading()) || !self.lanes.is_empty()
    }

    /// How far the robot may stray from where it is, within the clearance that is checked.
    pub(super) fn room(&self, property: &Property, band: f64) -> f64 {
        let Self { settings, view, .. } = self;
        let margin = self.behaviours.aim().hull(settings).half_width - settings.inner_radius();
        let clear = view.spare - (margin - SLACK);
        let may_swing = matches!(settings.footprint, Footprint::Disc(_)) || clear > TAIL;
        if !may_swing || self.minds_heading() {
            return 0.0;
        }
        let borders = property
            .areas
            .banded()
            .map(|area| area.region.depth(view.place()).abs() - band * area.band / 2.0);
        let off = self.keep_out.clearance(view.place()) - self.keep_out.rim(band / 2.0);
        borders.fold(clear.min(off), f64::min).clamp(0.0, settings.shield.max_range)
    }

    /// Brings the obstacles, the terrain and the property's estimate up to date.
    pub(super) fn refresh(&mut self, property: &mut Property, belief: Belief, band: f64) {
        self.knowledge.recall(belief, &self.settings, &self.view);
        if self.behaviours.aim().is_guided() {
            self.lay(&property.areas);
            self.estimate(property, band, Toll::Shut);
        }
    }

    /// Lays the terrain over the obstacles, the regions and people's paths.
    pub(super) fn lay(&mut self, areas: &Areas) {
        let regions = areas.banded().map(|area| &area.region).chain(&self.keep_out.regions);
        self.terrain.lay(self.knowledge.for_terrain(), self.view.covering(regions));
        self.terrain.tread(self.crowd.footprints(), self.settings.footprint.reach() + PASSING);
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
            |place| fits(place) && (toll == Toll::Dear || !self.keep_out.is_near(place, rim));
        property.estimate.renew(self.ground(&property.areas), is_free);
    }

    /// Shuts the gap to which the estimate leads from `place`, if it is narrower than it seemed.
    pub(super) fn shut_gap(&mut self, property: &mut Property, place: Point) {
        let room = self.settings.room;
        let count = (2.0 * room.ample / self.terrain.pitch()) as usize + 4;
        let way = property.estimate.way(self.ground(&property.areas), place, count);
        let clearance = |&at: &Point| self.knowledge.obstacles.clearance(at);
        let narrowest = way.into_iter().min_by_key(|at| clearance(at).to_bits());
        if let Some(gap) = narrowest.filter(|at| clearance(at) < room.easy) {
            self.knowledge.suppose(gap, Source::ShutGap);
        }
    }
}
