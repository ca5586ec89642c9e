//! The regions that the robot's centre must stay out of.
//!
//! They are no part of the property. A leg that comes too near one is simply not a transition, so
//! each costs a little arithmetic, and none costs a label or a state.

use std::f64::consts::TAU;

use sidestep_geometry::{BEARINGS, Point, Segment, moved};

use super::leg::{Leg, TRIM, direction};
use crate::Region;

/// However far its band is relaxed, a leg keeps this many metres off a region. The executor's guard
/// would refuse a nearer one.
const LEAST_RIM: f64 = 0.03;
/// A place suggests ways round this many of the regions nearest to it.
const NEAREST: usize = 3;
/// A way out is checked in strides of this many metres. The guard lets one cross a region's middle.
const STRIDE: f64 = 2.0 * LEAST_RIM / 3.0;

#[derive(Debug, Default)]
pub(super) struct KeepOut {
    pub(super) regions: Vec<Region>,
    /// How many metres a way keeps off them, where there is room.
    pub(super) band: f64,
    /// The direction in which the robot is leaving those that it is in.
    pub(super) leaving: Option<Point>,
}

impl KeepOut {
    /// Replaces them with those of `all` that are within `range` of a place.
    pub(super) fn gather(&mut self, all: &Self, place: Point, range: f64) {
        self.band = all.band;
        self.regions.clear();
        self.regions.extend(all.regions.iter().filter(|it| it.is_within(range, place)).cloned());
    }

    /// How many metres a leg keeps off them, with a `share` of the band.
    pub(super) fn rim(&self, share: f64) -> f64 {
        LEAST_RIM + share * (self.band - LEAST_RIM).max(0.0)
    }

    /// The distance to the nearest, which is negative inside one.
    pub(super) fn clearance(&self, place: Point) -> f64 {
        let nearer = |least: f64, region: &Region| least.min(-region.depth_within(least, place));
        self.regions.iter().fold(f64::INFINITY, nearer)
    }

    /// Whether any is within `range` of a place.
    pub(super) fn is_near(&self, place: Point, range: f64) -> bool {
        self.regions.iter().any(|region| region.is_within(range, place))
    }

    /// The one that a place is deepest in or nearest to, if that is within `range`.
    pub(super) fn within(&self, place: Point, range: f64) -> Option<usize> {
        let depths =
            self.regions.iter().map(|region| region.depth_within(range, place)).enumerate();
        depths.filter(|each| each.1 >= -range).max_by(|a, b| a.1.total_cmp(&b.1)).map(|each| each.0)
    }

    /// Whether a leg keeps off them all, with a `share` of the band. One that `may_leave` can start
    /// too near, or inside, if it leads no deeper.
    pub(super) fn allows(&self, leg: &Leg, share: f64, may_leave: bool) -> bool {
        let (Segment(from, to), way, rim) = (leg.line, leg.direction(), self.rim(share));
        let [least, most] =
            [f64::min, f64::max].map(|pick| [0, 1].map(|axis| pick(from[axis], to[axis])));
        !self.regions.iter().any(|region| {
            let [low, high] = region.bounds(rim);
            (0..2).all(|axis| low[axis] <= most[axis] && least[axis] <= high[axis])
                && region.chords(rim, from, way).iter().any(|&[enters, leaves]| {
                    let is_leaving = || {
                        may_leave
                            && enters <= 0.0
                            && leads_out(region, from, way, leaves.min(leg.length))
                    };
                    enters < leg.length && leaves > 0.0 && !is_leaving()
                })
        })
    }

    /// How far it is along a unit vector to the first rim ahead, with a `share` of the band.
    pub(super) fn free_distance(&self, place: Point, way: Point, share: f64) -> f64 {
        let chords = self.regions.iter().flat_map(|each| each.chords(self.rim(share), place, way));
        chords.map(|[enters, _]| enters).filter(|&at| at > 0.0).fold(f64::INFINITY, f64::min)
    }

    /// The few that are nearest to a place, if they are within `range`.
    pub(super) fn nearest(&self, place: Point, range: f64) -> impl Iterator<Item = &Region> {
        let mut nearest = [(range, None); NEAREST];
        for region in &self.regions {
            let distance = -region.depth_within(nearest[NEAREST - 1].0, place);
            if distance < nearest[NEAREST - 1].0 {
                nearest[NEAREST - 1] = (distance, Some(region));
                nearest.sort_by(|a, b| a.0.total_cmp(&b.0));
            }
        }
        nearest.into_iter().filter_map(|(_, region)| region)
    }

    /// The headings along which a straight from `place` leaves every region that it is in and at first
    /// leads deeper into none. Each comes with the metres that this takes.
    pub(super) fn ways_out(&self, place: Point) -> impl Iterator<Item = (f64, f64)> {
        let holding: Vec<_> = self.regions.iter().filter(|each| each.contains(place)).collect();
        // The guard lets the robot slide along an edge from inside, but not from just outside.
        let is_beside = |region: &&Region| (-LEAST_RIM..0.0).contains(&region.depth(place));
        let beside: Vec<_> = self.regions.iter().filter(is_beside).collect();
        let step = TAU / BEARINGS as f64;
        (0..BEARINGS).filter_map(move |at| {
            let (heading, way) = (at as f64 * step, direction(at as f64 * step));
            let rises = holding.iter().map(|region| rise(region, place, way));
            let least = rises.fold(f64::INFINITY, f64::min);
            // Along an edge, any wobble would lead deeper. A slight slant is worth a longer way.
            let wobble = (TRIM / 2.0 - least).max(0.0) / 2.0;
            let draws_away = beside.iter().all(|region| rise(region, place, way) > TRIM);
            (least > -1e-6 && draws_away)
                .then(|| (heading, self.run_out(place, way, 0.0) * (1.0 + wobble)))
        })
    }

    /// How far it is along `way` to `rim` beyond every region that `place` is in.
    pub(super) fn run_out(&self, place: Point, way: Point, rim: f64) -> f64 {
        let holding = self.regions.iter().filter(|region| region.contains(place));
        let chords = holding.flat_map(|region| region.chords(rim, place, way));
        chords.filter(|&[enters, _]| enters <= 0.0).map(|[_, leaves]| leaves).fold(0.0, f64::max)
    }
}

/// By how much each metre along `way` leads out of a region, at first.
fn rise(region: &Region, place: Point, way: Point) -> f64 {
    (region.depth(place) - region.depth(moved(place, way, STRIDE))) / STRIDE
}

/// Whether so many `metres` along `way` never lead deeper. If the region is convex, no later stride
/// does worse than the first.
fn leads_out(region: &Region, place: Point, way: Point, metres: f64) -> bool {
    let strides = if region.is_convex() { 0 } else { (metres / STRIDE) as u32 };
    (0..=strides).all(|at| rise(region, moved(place, way, f64::from(at) * STRIDE), way) > -1e-6)
}
