//! Cuts a scan into the paper's partitions, and labels the model's states from them.
//!
//! The paper shifts the points to where the robot will stand. Here the corridors move instead, so the
//! caller's arrays are only read.

use sidestep_geometry::Points;
use sidestep_logic::{Letter, StateId};

use crate::corridor::{Corridor, End, Kernel};
use crate::model::{BACK, FIXED_LABELS, HORIZON, SAFE, Side, States, TURNED};

/// A side is shut, roomy or open, and its two corridors beyond are unmeasured or fall in four ways.
pub(crate) const LABELLINGS: usize = 15 * 15;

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
    safe: States,
    horizon: States,
    /// The states whose labels still need a pass over the points.
    unmeasured: States,
}

impl Partitions {
    #[inline]
    pub(crate) fn new(
        kernel: Kernel,
        points: Points,
        settings: Settings,
        disturbance: f32,
    ) -> Self {
        let zone = if disturbance >= settings.stop() {
            settings.zone_before(disturbance)
        } else {
            [-settings.d_safe, settings.d_safe]
        };
        let lateral = kernel
            .ends(points.transposed(), Corridor { sides: zone, gap: [0.0, 0.0] })
            .map(|End { distance, point: [y, x] }| End { distance, point: [x, y] });
        let mut partitions = Self {
            settings,
            zone,
            lateral,
            longitudinal: [None; 2],
            safe: TURNED,
            horizon: 0,
            unmeasured: 0,
        };
        for (side, End { distance, .. }) in [Side::Left, Side::Right].into_iter().zip(lateral) {
            if distance > settings.d_max {
                // An open side has no stop line to turn at, so the states beyond it stay unsafe.
                partitions.mark_open(side.beside());
                continue;
            }
            partitions.safe |= States::from(distance > settings.d_min) << side.beside();
            partitions.unmeasured |= 1 << side.beyond()[0] | 1 << side.beyond()[1];
        }
        if lateral.iter().all(|end| end.distance <= settings.d_min) {
            partitions.mark_open(BACK);
        }
        partitions
    }

    /// The propositions that hold in `state`.
    #[inline]
    pub(crate) fn label(&mut self, kernel: Kernel, points: Points, state: StateId) -> Letter {
        if self.unmeasured >> state & 1 == 1 {
            self.measure_beyond(kernel, points, state);
        }
        self.letter(state)
    }

    /// The same, unless that would take another pass over the points.
    pub(crate) fn known_label(&self, state: StateId) -> Option<Letter> {
        (self.unmeasured >> state & 1 == 0).then(|| self.letter(state))
    }

    /// A number under [`LABELLINGS`] for all that is known of the labels so far.
    #[inline]
    pub(crate) fn labelling(&self) -> usize {
        let of_side = |side: Side| {
            let has = |set: States, state: StateId| usize::from(set >> state & 1);
            let [ahead, behind] = side.beyond();
            let beyond = has(self.horizon, ahead)
                + 2 * has(self.horizon, behind)
                + 4 * has(self.unmeasured, ahead);
            3 * beyond + has(self.safe, side.beside()) + has(self.horizon, side.beside())
        };
        15 * of_side(Side::Left) + of_side(Side::Right)
    }

    /// The partitions that have been measured.
    pub(crate) fn areas(&self) -> Vec<Area> {
        let Self { settings, zone, .. } = *self;
        let length = settings.beta * settings.d_safe;
        let area =
            |name, x, y, state: StateId| Area { name, x, y, empty: self.horizon >> state & 1 == 1 };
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

    #[inline]
    fn letter(&self, state: StateId) -> Letter {
        let (safe, horizon) = (self.safe >> state & 1, self.horizon >> state & 1);
        (Letter::from(safe) * SAFE)
            | (Letter::from(horizon) * HORIZON)
            | FIXED_LABELS[state as usize]
    }

    /// The nearest point of the corridor that leads to `state`, if that has been measured.
    #[inline]
    pub(crate) fn nearest(&self, state: StateId) -> Option<End> {
        [Side::Left, Side::Right].into_iter().find_map(|side| {
            if state == side.beside() {
                return Some(self.lateral(side));
            }
            let way = side.beyond().iter().position(|&beyond| beyond == state)?;
            Some(self.longitudinal[side as usize]?[way])
        })
    }

    pub(crate) fn lateral(&self, side: Side) -> End {
        self.lateral[side as usize]
    }

    fn mark_open(&mut self, state: StateId) {
        self.safe |= 1 << state;
        self.horizon |= 1 << state;
    }

    /// Labels both ends of the longitudinal corridor that `state` lies in.
    #[inline(never)]
    fn measure_beyond(&mut self, kernel: Kernel, points: Points, state: StateId) {
        let side = if Side::Left.beyond().contains(&state) { Side::Left } else { Side::Right };
        let [near, far] = self.settings.zone_before(self.lateral(side).distance);
        let sides = if side == Side::Left { [near, far] } else { [-far, -near] };
        let ends = kernel.ends(points, Corridor { sides, gap: self.zone });
        self.longitudinal[side as usize] = Some(ends);
        for (state, end) in side.beyond().into_iter().zip(ends) {
            self.unmeasured &= !(1 << state);
            if end.distance > self.settings.beta * self.settings.d_safe {
                self.mark_open(state);
            }
        }
    }
}
