//! Black furniture returns no beam, and the shield lets the robot drive only at what it can see. So
//! it zigzags, facing just clear of the dark.

use sidestep_geometry::{moved, wrap_angle};

use super::behaviour::Behaviour;
use crate::checker::junction::Junction;
use crate::checker::knowledge::{Knowledge, Source};
use crate::checker::leg::{Leg, direction};
use crate::checker::moves::{Scene, Straight};
use crate::checker::settings::Settings;
use crate::checker::view::{Sector, View};

/// A dark sector may be the robot's own blind side, which turns with it. One that stays dark when
/// the robot faces it is something black, and is remembered as that for this many seconds.
const BLACK_FOR: f64 = 15.0;
/// It is still heeded for this many seconds after it has gone, or the robot would dither.
const LINGER: f64 = 1.0;
/// A heading that is over this many radians off it gets no nearer to it.
const SIDEWAYS: f64 = 1.5;
/// The robot edges in straights of between these many metres,
const LENGTHS: [f64; 2] = [0.05, 0.4];
/// and keeps this much further off than it must: in radians from the dark, and in metres from
/// whatever is in the way.
const SPARE: f64 = 0.02;

#[derive(Debug, Default)]
pub(in crate::checker) struct Edging {
    black: Option<Black>,
}

#[derive(Clone, Copy, Debug)]
struct Black {
    sector: Sector,
    /// When the robot last faced it, and when it was last dark.
    faced: f64,
    seen: f64,
}

impl Edging {
    pub(super) fn observe(&mut self, View { dark, pose, stamp, .. }: &View) {
        let faced = dark.iter().find(|sector| sector.bars(pose.heading, 0.0));
        let followed = self.black.map(|old| {
            let covers =
                |new: &&Sector| wrap_angle(new.middle - old.sector.middle).abs() < new.half_width;
            dark.iter().find(covers).map_or(old, |&sector| Black { sector, seen: *stamp, ..old })
        });
        let black = faced.map(|&sector| Black { sector, faced: *stamp, seen: *stamp }).or(followed);
        self.black = black.filter(|black| {
            (0.0..BLACK_FOR).contains(&(stamp - black.faced)) && stamp - black.seen < LINGER
        });
    }

    /// Takes the dark for an obstacle, as there was no room to edge. Says whether there is any.
    pub(super) fn go_round(&self, settings: &Settings, view: &View, known: &mut Knowledge) -> bool {
        let Some(Black { sector, .. }) = self.black else { return false };
        for share in [-1.0, -0.5, 0.0, 0.5, 1.0] {
            let way = direction(sector.middle + share * sector.half_width);
            known.suppose(moved(view.place(), way, 3.0 * settings.footprint.reach()), Source::Dark);
        }
        true
    }

    /// The two headings that are just clear of the dark, if they lead nearer to it.
    fn flanks(&self, scene: &Scene) -> impl Iterator<Item = f64> + use<> {
        let spare = scene.margins.angle + SPARE;
        let sides = self.black.map(|black| (black.sector.middle, black.sector.berth() + spare));
        let sides = sides.filter(|&(_, off)| off < SIDEWAYS).into_iter();
        sides.flat_map(|(middle, off)| [middle - off, middle + off])
    }
}

impl Behaviour for Edging {
    fn propose(&self, junction: &mut Junction) {
        if junction.is_first {
            for heading in self.flanks(junction.scene) {
                let run = junction.free_distance(direction(heading)) - SPARE;
                if run > LENGTHS[0] {
                    junction.straight(heading, run.min(LENGTHS[1]));
                }
            }
        }
    }

    fn price(&self, scene: &Scene, leg: &Leg, is_first: bool) -> Option<f64> {
        let faces = |black: Black| black.sector.bars(leg.heading, scene.margins.angle);
        (!is_first || leg.is_backwards || !self.black.is_some_and(faces)).then_some(0.0)
    }

    /// A first straight must edge or make real progress. Otherwise the robot could put off facing
    /// the dark for ever.
    fn least_progress(&self, scene: &Scene, first: &Straight) -> Option<f64> {
        let edges = |flank: f64| wrap_angle(first.leg.heading - flank).abs() < 1e-9;
        (self.black.is_some() && !self.flanks(scene).any(edges))
            .then(|| first.cost.max(LENGTHS[1]) / 2.0)
    }

    fn minds_heading(&self) -> bool {
        self.black.is_some()
    }
}
