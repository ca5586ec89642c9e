//! Cuts a scan into the paper's partitions, and labels the model's states from them.
//!
//! The paper shifts the points to where the robot will stand. Here the corridors move instead, so the
//! caller's arrays are only read.

use pulp::Simd;
use sidestep_geometry::Points;
use sidestep_logic::StateId;

use crate::corridor::{Corridor, End, ends};
use crate::labels::{Labels, Room};
use crate::model::{Side, Way};

/// The sizes of the partitions, in metres.
#[derive(Clone, Copy, Debug)]
pub struct Settings {
    /// The radius of the safe zone, and the half-width of every corridor.
    pub d_safe: f32,
    /// How far short of the safe zone's edge the robot stops.
    pub margin: f32,
    /// A side with no more room than this is not worth driving into.
    pub d_min: f32,
    /// A side with more room than this is open.
    pub d_max: f32,
    /// The last corridor of a four-step plan must be clear for `beta * d_safe` past the safe zone.
    pub beta: f32,
    /// How far ahead an obstacle calls for a plan.
    pub look: f32,
}

impl Settings {
    /// The distance from an obstacle at which a straight ends.
    pub fn stop(&self) -> f32 {
        self.d_safe + self.margin
    }

    /// The corridor along the robot's present heading.
    pub fn forward(&self) -> Corridor {
        Corridor { sides: [-self.d_safe, self.d_safe], gap: [0.0, 0.0] }
    }

    /// The stretch that the safe zone covers once the robot has driven up to an obstacle at `distance`.
    fn zone_before(&self, distance: f32) -> [f32; 2] {
        // Measured back from the obstacle, so that with no margin it lies exactly on the edge.
        let front = distance - self.margin;
        [front - 2.0 * self.d_safe, front]
    }
}

/// A partition, in the robot's frame.
#[derive(Clone, Copy, Debug)]
pub struct Area {
    /// The paper's name for it.
    pub name: &'static str,
    /// Its two ends along x.
    pub x: [f32; 2],
    /// Its two ends along y.
    pub y: [f32; 2],
    /// Whether no point of the scan lies in it.
    pub empty: bool,
}

/// What lies around the place where the robot will stop for the disturbance.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Partitions {
    pub(crate) settings: Settings,
    /// The least and greatest x of the safe zone at the stop line.
    zone: [f32; 2],
    /// P_L and P_R.
    lateral: [End; 2],
    /// P+ and P- on each side, once a label has needed them.
    longitudinal: [Option<[End; 2]>; 2],
    pub(crate) labels: Labels,
}

impl Partitions {
    #[inline(always)]
    pub(crate) fn new(
        simd: impl Simd,
        points: Points,
        settings: Settings,
        disturbance: f32,
    ) -> Self {
        let zone = if disturbance >= settings.stop() {
            settings.zone_before(disturbance)
        } else {
            [-settings.d_safe, settings.d_safe]
        };
        let lateral = ends(simd, points.transposed(), Corridor { sides: zone, gap: [0.0, 0.0] })
            .map(|End { distance, point: [y, x] }| End { distance, point: [x, y] });
        let rooms = lateral.map(|End { distance, .. }| {
            if distance > settings.d_max {
                Room::Open
            } else if distance > settings.d_min {
                Room::Bounded
            } else {
                Room::Shut
            }
        });
        Self { settings, zone, lateral, longitudinal: [None; 2], labels: Labels::new(rooms) }
    }

    /// Labels both ends of the corridor that runs along this side's stop line.
    #[inline(always)]
    pub(crate) fn measure_beyond(&mut self, simd: impl Simd, points: Points, side: Side) {
        let [near, far] = self.settings.zone_before(self.lateral(side).distance);
        let sides = if side == Side::Left { [near, far] } else { [-far, -near] };
        let ends = ends(simd, points, Corridor { sides, gap: self.zone });
        self.longitudinal[side as usize] = Some(ends);
        let length = self.settings.beta * self.settings.d_safe;
        self.labels = self.labels.measured(side, ends.map(|end| end.distance > length));
    }

    /// The partitions that have been measured.
    pub(crate) fn areas(&self) -> Vec<Area> {
        let Self { settings, zone, .. } = *self;
        let length = settings.beta * settings.d_safe;
        let area = |name, x, y, state| Area { name, x, y, empty: self.labels.is_horizon(state) };
        let mut areas = Vec::new();
        for (side, name, sign) in [(Side::Left, "PL", 1.0), (Side::Right, "PR", -1.0)] {
            areas.push(area(name, zone, [0.0, sign * settings.d_max], side.beside()));
            if self.longitudinal[side as usize].is_some() {
                let y = settings.zone_before(self.lateral(side).distance).map(|y| sign * y);
                areas.push(area("P+", [zone[1], zone[1] + length], y, side.beyond()[0]));
                areas.push(area("P-", [zone[0], zone[0] - length], y, side.beyond()[1]));
            }
        }
        areas
    }

    /// The nearest point of the corridor that leads to `state`, if that has been measured.
    #[inline]
    pub(crate) fn nearest(&self, state: StateId) -> Option<End> {
        Side::BOTH.into_iter().find_map(|side| {
            if state == side.beside() {
                return Some(self.lateral(side));
            }
            let way = side.beyond().iter().position(|&beyond| beyond == state)?;
            Some(self.longitudinal[side as usize]?[way])
        })
    }

    /// How far the robot could drive after `way`, or on the side that it turns round through.
    #[inline]
    pub(crate) fn room_after(&self, way: &Way) -> f32 {
        self.nearest(way.end()).unwrap_or(self.lateral(way.side())).distance
    }

    #[inline]
    pub(crate) fn lateral(&self, side: Side) -> End {
        self.lateral[side as usize]
    }
}
