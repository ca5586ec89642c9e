//! Chooses where to stop in a room: on open floor, well inside it, that the robot can reach.

use sidestep_geometry::{Point, apart, minus};
use sidestep_logic::Label;

use super::property::Property;
use super::terrain::Toll;
use super::world::World;
use crate::Region;

/// A place is good enough if it has this share of the best one's merit,
const GOOD: f64 = 0.95;
/// or this share, if it has been chosen already.
const STILL_GOOD: f64 = 0.8;
/// A room's bounds are sampled at no more places than this.
const MOST_PLACES: f64 = 6000.0;

#[derive(Clone, Copy)]
pub(super) struct Wish<'a> {
    pub(super) room: &'a Region,
    /// The least depth in it that will do, and one that is as good as any greater.
    pub(super) depths: [f64; 2],
}

impl World {
    /// Of the good places that the robot can reach, the `last` or else the nearest.
    ///
    /// The terrain must have been laid. It is left with the keep-out regions shut at `band`.
    pub(super) fn open_floor(
        &mut self,
        Property { areas, estimate, .. }: &Property,
        wish: Wish,
        band: f64,
        last: Option<Point>,
    ) -> Option<Point> {
        self.terrain.mark(&self.keep_out.regions, self.keep_out.rim(band), Toll::Shut);
        let (terrain, barred, here) = (&self.terrain, estimate.barred(), self.view.place());
        let is_barred = |at, band| {
            !barred.is_empty() && {
                let Label { letter, doubt } = areas.label(at, band);
                barred.contains(&letter) || barred.contains(&(letter ^ doubt))
            }
        };
        let mut field = self.field_from_robot();
        let surcharge = |node, _| u32::from(!is_barred(terrain.centre(node), 0.0));
        let mut cost = |at| field.at(terrain, at, &surcharge);

        let rated = |at| Some((self.merit(wish, at)?, at)).filter(|_| !is_barred(at, 1.0));
        let mut places: Vec<_> =
            samples(wish.room, terrain.pitch() / 2.0).filter_map(rated).collect();
        places.extend(rated(here));
        places.sort_by(|a, b| b.0.total_cmp(&a.0));
        let &(best, _) = places.iter().find(|&&(_, at)| cost(at).is_finite())?;

        let kept = last.filter(|&at| self.is_still_good(wish, at, best) && !is_barred(at, 1.0));
        kept.filter(|&at| cost(at).is_finite()).or_else(|| {
            let good = places.iter().take_while(|&&(merit, _)| merit >= GOOD * best);
            let costs = good.map(|&(_, at)| (cost(at) + apart(at, here), at));
            costs.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, at)| at)
        })
    }

    pub(super) fn is_still_good(&self, wish: Wish, place: Point, best: f64) -> bool {
        self.merit(wish, place).is_some_and(|merit| merit >= STILL_GOOD * best)
    }

    /// It is 1 for a place that is well inside the room, and has ample space round it.
    fn merit(&self, Wish { room, depths: [least, enough] }: Wish, place: Point) -> Option<f64> {
        let space = self.settings.room;
        let spare = self.terrain.clearance(place) - space.least;
        let depth = (spare > 0.0).then(|| room.depth(place)).filter(|&depth| depth >= least)?;
        let openness = spare / (space.ample - space.least);
        (!self.keep_out.is_near(place, self.keep_out.rim(1.0)))
            .then_some((depth / enough).min(1.0) * openness.min(1.0).sqrt())
    }
}

/// Places all over a room, its centre among them, that are at least `pitch` apart.
fn samples(room: &Region, pitch: f64) -> impl Iterator<Item = Point> {
    let ([low, high], centre) = (room.bounds(0.0), room.centre);
    let [width, height] = minus(high, low);
    let pitch = pitch.max((width * height / MOST_PLACES).sqrt());
    let steps = move |axis: usize, ends: [f64; 2]| {
        let [first, last] = ends.map(|end| ((end - centre[axis]) / pitch).ceil() as i32);
        (first..last).map(move |step| centre[axis] + f64::from(step) * pitch)
    };
    steps(1, [low[1], high[1]]).flat_map(move |y| {
        let chords = room.chords(0.0, [0.0, y], [1.0, 0.0]).into_iter();
        chords.flat_map(move |chord| steps(0, chord)).map(move |x| [x, y])
    })
}
