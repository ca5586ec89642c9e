//! Closes loops: recognises that the robot is back where it has been, and checks that before
//! believing it.

use sidestep_geometry::Pose;

use crate::align::{Match, align};
use crate::atlas::Atlas;
use crate::doubt::{Covariance, covariance, deviation, seen_from};
use crate::graph::Link;
use crate::reference::Reference;
use crate::search::Window;
use crate::surface::Surface;
use crate::view::{Spot, sample};

/// This many of the latest submaps are already linked to the newest by scan matching.
const RECENT: usize = 5;
const MATCHED_SPOTS: usize = 400;
/// A submap is tried against at most this many earlier visits to its place.
const VISITS: usize = 2;
/// A visit is one earlier submap, with this many to each side of it.
const NEIGHBOURS: usize = 2;
/// Two submaps may overlap if they are within this many metres, plus the drift between them.
const OVERLAP: f64 = 4.0;
/// A loop is looked for within this many standard deviations of where the graph puts it. That is
/// many, since errors of scale add up faster than the independent ones of a covariance.
const DEVIATIONS: f64 = 5.0;
/// The least and the most drift that is looked for, in metres and in radians.
const DRIFT_METRES: [f64; 2] = [0.2, 8.0];
const DRIFT_RADIANS: [f64; 2] = [0.03, 0.7];
/// With under this many metres of drift, a fit from the guess is enough, and no search is made.
const SMALL: f64 = 0.6;
/// A match needs this share of its spots on walls.
const LEAST_ON_WALLS: f64 = 0.4;
/// For each of those, at most this many may be on free floor.
const MOST_ON_FLOOR: f64 = 0.2;
/// A match is ambiguous if another pose has this share of its agreement.
const RIVAL: f64 = 0.85;
/// A correction that is larger than this is believed only when a second loop agrees with it.
const LARGE_METRES: f64 = 0.4;
const LARGE_RADIANS: f64 = 0.06;
/// A submap's views are dropped, which bounds the memory by the size of the building, if this share
/// of it is on known walls,
const REDUNDANT_FIT: f64 = 0.75;
/// and this many other submaps
const REDUNDANT_OTHERS: usize = 3;
/// are within this many metres of it.
const REDUNDANT_WITHIN: f64 = 1.5;

/// A loop that has been found.
#[derive(Clone, Copy, Debug)]
struct Loop {
    link: Link,
    fit: f64,
}

#[derive(Debug, Default)]
pub(crate) struct LoopCloser {
    /// Loops with a large correction, which wait for a second to agree.
    waiting: Vec<Loop>,
    /// How many links have been added since the graph was last optimised.
    unoptimised: usize,
    pub(crate) closed: usize,
}

impl LoopCloser {
    /// Links a finished submap to earlier ones at the same place. Tells whether the map has moved.
    pub(crate) fn close(&mut self, atlas: &mut Atlas, number: usize) -> bool {
        let found = find(atlas, number);
        let best_fit = found.iter().map(|each| each.fit).fold(0.0, f64::max);
        let (mut believed, mut largest) = (Vec::new(), 0.0_f64);
        self.waiting.retain(|old| old.link.ends[1] + 2 * RECENT > number);
        for each in found {
            let here = atlas.graph.poses[number];
            let shift = here.to(corrected(atlas, &each.link, number));
            let agrees = |old: &mut Loop| {
                let other = here.to(corrected(atlas, &old.link, number));
                old.link.ends[1] != number && size_of_shift(other.to(shift)) < 1.0
            };
            let agreeing: Vec<_> = self.waiting.extract_if(.., agrees).collect();
            if size_of_shift(shift) < 1.0 || !agreeing.is_empty() {
                believed.extend(agreeing.into_iter().chain([each]));
                largest = largest.max(size_of_shift(shift));
            } else {
                self.waiting.push(each);
            }
        }
        let near = atlas.kept.iter().filter(|&&old| atlas.apart(old, number) < REDUNDANT_WITHIN);
        let is_known =
            !believed.is_empty() && best_fit > REDUNDANT_FIT && near.count() >= REDUNDANT_OTHERS;
        if is_known {
            atlas.submaps[number] = Vec::new();
        } else {
            atlas.kept.push(number);
        }

        believed.iter().for_each(|each| atlas.graph.link(each.link));
        (self.closed, self.unoptimised) =
            (self.closed + believed.len(), self.unoptimised + believed.len());
        // A large graph waits for more small corrections, or the work would grow with its square.
        let is_due = (largest > 0.5 && !is_known) || self.unoptimised > atlas.submaps.len() / 20;
        if is_due {
            atlas.graph.optimise(believed.len());
            self.unoptimised = 0;
        } else if let Some(newest) = believed.last().filter(|_| is_known) {
            // Meanwhile the robot goes on from its right place. No walls move with it.
            let (from, to) = (atlas.graph.poses[number], corrected(atlas, &newest.link, number));
            atlas.graph.poses[number..].iter_mut().for_each(|pose| *pose = to.then(from.to(*pose)));
        }
        is_due
    }
}

/// The size of a correction, on a scale where 1 is the least that counts as large.
fn size_of_shift(shift: Pose) -> f64 {
    (shift.distance() / LARGE_METRES).max(shift.heading.abs() / LARGE_RADIANS)
}

/// Where a submap would be if a link to it, or to one shortly before it, were right.
fn corrected(atlas: &Atlas, link: &Link, number: usize) -> Pose {
    let [old, new] = link.ends.map(|end| atlas.graph.poses[end]);
    old.then(link.step).then(new.to(atlas.graph.poses[number]))
}

/// The loops from a submap to earlier ones.
fn find(atlas: &Atlas, number: usize) -> Vec<Loop> {
    let (here, last) = (atlas.graph.poses[number], number.saturating_sub(RECENT));
    let is_in_reach =
        |&old: &usize| old < last && atlas.apart(old, number) < OVERLAP + DRIFT_METRES[1];
    let olds: Vec<_> = atlas.kept.iter().copied().filter(is_in_reach).collect();
    let drift = |doubt: Covariance| {
        [(deviation(&doubt), DRIFT_METRES), (doubt.m33.sqrt(), DRIFT_RADIANS)]
            .map(|(deviation, [least, most])| (least + DEVIATIONS * deviation).min(most))
    };
    let drifts = atlas.graph.doubts(number, &olds).into_iter().map(drift);
    let mut visits: Vec<_> = olds.into_iter().zip(drifts).collect();
    visits.retain(|&(old, [metres, _])| atlas.apart(old, number) < OVERLAP + metres);
    // The nearest comes first, but one that would close a longer loop is worth a detour.
    let cost = |&(old, [metres, _]): &(usize, [f64; 2])| atlas.apart(old, number) - metres.min(2.0);
    visits.sort_by(|a, b| cost(a).total_cmp(&cost(b)));

    let own =
        atlas.views(number.saturating_sub(1)..number + 1).map(|(at, view)| (here.to(at), view));
    let spots = sample(&Surface::of(own).spots, MATCHED_SPOTS);
    let mut found = Vec::new();
    for _ in 0..VISITS {
        let Some(&(old, [metres, radians])) = visits.first() else { break };
        visits.retain(|&(other, _)| other.abs_diff(old) > 2 * NEIGHBOURS);
        let around = old.saturating_sub(NEIGHBOURS)..last.min(old + NEIGHBOURS + 1);
        if let Some(best) =
            recognise(atlas, around, &spots, Window { centre: here, metres, radians })
        {
            let frame = atlas.graph.poses[old];
            // Two visits see different sides of things, so they agree less well than a match says.
            let doubt = seen_from(frame.heading, &best.covariance) + covariance(0.04, 0.008);
            let step = frame.to(best.pose);
            let link = Link { ends: [old, number], step, covariance: doubt, is_loop: true };
            found.push(Loop { link, fit: best.fit });
        }
    }
    found
}

/// Where the spots lie among some submaps, if that is beyond doubt.
fn recognise(
    atlas: &Atlas,
    numbers: std::ops::Range<usize>,
    spots: &[Spot],
    window: Window,
) -> Option<Match> {
    let views = atlas.views(numbers);
    if window.metres < SMALL {
        let doubt = covariance(1.0, window.radians);
        let found = align(&Surface::of(views), spots, window.centre, &doubt);
        let is_near = window.centre.to(found.pose).distance() < window.metres;
        return (is_near && found.fit >= LEAST_ON_WALLS).then_some(found);
    }
    let found = Reference::of_views(views).find(spots, Some(window), 0.5);
    let (&(best, overlap), rivals) = found.split_first()?;
    let is_sound = overlap.on_walls >= LEAST_ON_WALLS
        && overlap.on_floor <= MOST_ON_FLOOR * overlap.on_walls
        && rivals.iter().all(|(_, rival)| rival.agreement() < RIVAL * overlap.agreement());
    is_sound.then_some(best)
}
