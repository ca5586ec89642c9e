//! The obstacles that the model is built on: what is remembered, and what is only supposed.

use std::collections::VecDeque;

use sidestep_geometry::{Point, Track, apart};

use super::obstacles::Obstacles;
use super::settings::Settings;
use super::view::View;
use crate::Sight;
use crate::memory::{Belief, Memory};

/// The memory is coarse, so near the robot the scan's own points are added to it. Near is within
/// this many times the robot's reach.
const CLOSE_REACHES: f64 = 5.0;
/// Those points are thinned to this many metres apart.
const CLOSE_SPACING: f64 = 0.015;
/// A place is busy if something was tracked within this many metres of it, in this many seconds.
const BUSY: f64 = 1.0;
const LATELY: f64 = 4.0;
/// Someone goes about this many metres before they are tracked.
const STRIDE: f64 = 0.5;

/// Why the robot supposes that there is an obstacle where it has seen none.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Source {
    /// It was asked to keep away, as after a bump.
    Asked,
    /// Something black is there, and there was no room to edge towards it.
    Dark,
    /// The terrain shows a gap, but the search found no way through. This only steers the estimate.
    ShutGap,
}

/// What brings a supposed obstacle to an end.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Expiry {
    NewProperty,
    /// No way is left but through it.
    NoWay,
    NewKeepOut,
}

impl Source {
    fn ends_with(self, expiry: Expiry) -> bool {
        match self {
            Self::Asked | Self::Dark => matches!(expiry, Expiry::NewProperty | Expiry::NoWay),
            Self::ShutGap => expiry == Expiry::NewKeepOut,
        }
    }
}

#[derive(Debug)]
pub(super) struct Knowledge {
    pub(super) memory: Memory,
    /// As of the last search, with all that has been seen since.
    pub(super) obstacles: Obstacles,
    supposed: Vec<(Point, Source)>,
    /// How much of the memory they are.
    pub(super) belief: Belief,
    /// When and where something was tracked lately, the oldest first. A leg that no track holds
    /// would soon shut the way. So near those places, only what has stayed put is an obstacle.
    sightings: VecDeque<(f64, Point)>,
    busy: Obstacles,
    /// The highest id of a track at the last scan.
    newest: Option<u32>,
}

impl Knowledge {
    pub(super) fn new(settings: &Settings) -> Self {
        let (obstacles, supposed, sightings, busy, newest) = Default::default();
        Self {
            memory: Memory::new(settings.room.cell()),
            obstacles,
            supposed,
            belief: Belief::All,
            sightings,
            busy,
            newest,
        }
    }

    /// Takes a point for an obstacle, from the next [`Self::recall`] on.
    pub(super) fn suppose(&mut self, point: Point, source: Source) {
        self.supposed.push((point, source));
    }

    /// Drops the supposed obstacles that end with this, and says whether there were any.
    pub(super) fn expire(&mut self, expiry: Expiry) -> bool {
        // A gap may have been shut only by someone who stood in it, or by what was supposed.
        let was_anyone = expiry == Expiry::NoWay && self.is_wary();
        let has_ended =
            self.supposed.iter().any(|(_, source)| was_anyone || source.ends_with(expiry));
        self.supposed.retain(|&(_, source)| {
            !(source.ends_with(expiry) || (has_ended && source == Source::ShutGap))
        });
        has_ended
    }

    /// The points that the terrain is laid over.
    pub(super) fn for_terrain(&self) -> impl Iterator<Item = Point> + Clone {
        let gaps = self.supposed.iter().filter(|(_, source)| *source == Source::ShutGap);
        self.obstacles.points().chain(gaps.map(|&(point, _)| point))
    }

    /// Whether anything has been seen to move lately.
    pub(super) fn is_wary(&self) -> bool {
        !self.sightings.is_empty()
    }

    /// Takes in a scan that has only its fixed points.
    pub(super) fn observe(&mut self, sight: &Sight, settings: &Settings, view: &View) {
        let (newest, Self { memory, obstacles, sightings, busy, .. }) = (self.newest, &mut *self);
        let is_old = |(stamp, _): &&(f64, Point)| !(0.0..LATELY).contains(&(sight.stamp - stamp));
        sightings.drain(..sightings.iter().take_while(is_old).count());
        let newcomers = sight.tracks.iter().filter(|track| Some(track.id) > newest);
        let is_due = sightings.back().is_none_or(|(stamp, _)| sight.stamp - stamp > LATELY / 10.0);
        if is_due || newcomers.clone().count() > 0 {
            let places = sight.tracks.iter().map(|track| track.seen_from(sight.pose).place);
            sightings.extend(places.map(|place| (sight.stamp, place)));
        }
        busy.clear(view.place());
        sightings.iter().for_each(|&(_, place)| busy.push(place));
        memory.observe(sight, |point| {
            if !is_busy(busy, point) {
                obstacles.push(point);
            }
        });
        // Whoever has just been told from the furniture may have been taken for it a moment ago.
        let was_fixed = |track: &Track| {
            obstacles.clearance(track.seen_from(sight.pose).place) < track.radius + STRIDE
        };
        let must_recall = newcomers.clone().any(was_fixed);
        self.newest = sight.tracks.iter().map(|track| track.id).max();
        if must_recall {
            self.recall(self.belief, settings, view);
        }
    }

    /// Rebuilds the obstacles from as much of the memory as `belief` says.
    pub(super) fn recall(&mut self, belief: Belief, settings: &Settings, view: &View) {
        let (here, reach) = (view.place(), settings.footprint.reach());
        let to_robot = view.pose.inverse().transform();
        // Whatever is thought to be where the robot stands is not there.
        let is_beside = |point: &Point| {
            apart(*point, here) > reach + 0.01
                || settings.footprint.distance(to_robot(*point)) > 0.01
        };
        self.belief = belief;
        self.obstacles.clear(here);
        let solid = self.supposed.iter().filter(|(_, source)| *source != Source::ShutGap);
        let remembered = self
            .memory
            .points(belief, |point| is_busy(&self.busy, point))
            .chain(solid.map(|&(point, _)| point));
        remembered.filter(is_beside).for_each(|point| self.obstacles.push(point));
        if self.sightings.is_empty() {
            self.obstacles.add_thinned(&view.scan, CLOSE_REACHES * reach, CLOSE_SPACING);
        }
    }

    pub(super) fn forget(&mut self, stamp: f64) {
        self.memory.forget(stamp);
        self.supposed.clear();
    }
}

fn is_busy(sightings: &Obstacles, point: Point) -> bool {
    !sightings.is_empty() && sightings.clearance(point) < BUSY
}
