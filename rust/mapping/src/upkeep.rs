//! Keeps a saved map up to date, in its own frame.
//!
//! The views of a few minutes make a *visit*, which has one vote on each cell that it saw. A cell
//! changes when several visits in a row have voted for that, so what passes by leaves no mark.

use std::collections::BTreeMap;

use sidestep_geometry::{Point, Pose};

use crate::beam_counts::BeamCounts;
use crate::comparison::{Comparison, Finding};
use crate::enclosure::amend;
use crate::floor::{Cell, Floor};
use crate::lattice::shifted;
use crate::view::{View, is_new_view};

/// How many visits in a row must see a change.
const VISITS: i8 = 3;
/// With fewer views than this, a visit goes on.
const FEWEST_VIEWS: usize = 5;
/// The robot may have been in the wrong place for this many views before it finds that out.
const SUSPECT_VIEWS: usize = 30;
/// Beyond this many metres, half a degree's error in the heading would make a wall look new.
const REACH: f64 = 5.0;
/// Along a bare corridor, a robot may be sure of its place and yet be further off than this.
const WIDEST_SPREAD: f64 = 0.3;
/// The metres of map round a visit in which a room is told from a piece of furniture.
const BORDER: f64 = 2.0;

/// How many visits in a row have found a wall in a cell, or if negative, free floor.
pub type Votes = BTreeMap<[i32; 2], i8>;

/// Holds a map, and what has been seen against it.
#[derive(Debug)]
pub struct Keeper {
    floor: Floor,
    /// By column and row of the floor.
    votes: Votes,
    /// Those of this visit.
    views: Vec<(Pose, View)>,
    counts: Option<BeamCounts>,
}

impl Keeper {
    /// Carries on from the votes that an earlier keeper of this floor left.
    pub fn new(floor: Floor, votes: Votes) -> Self {
        Self { floor, votes, views: Vec::new(), counts: None }
    }

    /// The map as it stands.
    pub fn floor(&self) -> &Floor {
        &self.floor
    }

    /// The changes that have been seen too seldom so far.
    pub fn votes(&self) -> &Votes {
        &self.votes
    }

    /// Whether a view from this pose, which may be `spread` metres off, would add to the visit.
    pub fn wants(&self, pose: Pose, spread: f64) -> bool {
        spread < WIDEST_SPREAD
            && self.views.last().is_none_or(|(last, _)| is_new_view(last.to(pose)))
    }

    /// Takes in what was seen from a pose of which the robot is sure.
    pub fn add(&mut self, pose: Pose, view: View) {
        self.counts = self.counts.take().and_then(|counts| counts.with(pose, &view));
        self.views.push((pose, view));
    }

    /// Takes back the latest views, since the robot has turned out to be lost.
    pub fn retract(&mut self) {
        self.views.truncate(self.views.len().saturating_sub(SUSPECT_VIEWS));
        self.counts = None;
    }

    /// Begins another visit. The one so far has no vote.
    pub fn start_afresh(&mut self) {
        (self.views, self.counts) = (Vec::new(), None);
    }

    /// What this visit alone has seen.
    pub fn seen(&mut self) -> Floor {
        Self::counts(&mut self.counts, &self.views, &self.floor).floor()
    }

    /// The map with all that this visit has seen, unless that does not fit it.
    pub fn revised(&mut self) -> Option<Floor> {
        let comparison = self.compare()?;
        let changes = comparison.findings.iter().enumerate().filter_map(|pair| match pair {
            (index, &Finding::Changed(cell)) => Some((index, cell)),
            _ => None,
        });
        Some(self.floor.with(&self.changed(&comparison.mapped, changes)))
    }

    /// Ends a visit that went everywhere, and so needs no second. Says whether it fitted the map.
    pub fn accept(&mut self) -> bool {
        let revised = self.revised();
        self.start_afresh();
        revised.map(|floor| (self.floor, self.votes) = (floor, Votes::new())).is_some()
    }

    /// Ends the visit, and counts its votes. Says whether the map has changed.
    pub fn vote(&mut self) -> bool {
        if self.views.len() < FEWEST_VIEWS {
            return false;
        }
        let changed = self.compare().map(|comparison| {
            let changes = self.tally(&comparison);
            (self.changed(&comparison.mapped, changes), comparison.mapped)
        });
        self.start_afresh();
        let Some((after, _)) = changed.filter(|(after, before)| after.cells != before.cells) else {
            return false;
        };
        let floor = self.floor.with(&after);
        let shift = floor.lattice.offset_of(self.floor.lattice);
        self.votes =
            self.votes.iter().map(|(&at, &votes)| (shifted(at, shift, 1), votes)).collect();
        self.floor = floor;
        true
    }

    fn counts<'a>(
        counts: &'a mut Option<BeamCounts>,
        views: &[(Pose, View)],
        floor: &Floor,
    ) -> &'a BeamCounts {
        let views = views.iter().map(|(pose, view)| (*pose, view));
        counts.get_or_insert_with(|| BeamCounts::new(views, floor.resolution(), BORDER, REACH))
    }

    fn compare(&mut self) -> Option<Comparison> {
        let counts = Self::counts(&mut self.counts, &self.views, &self.floor);
        Some(Comparison::new(&self.floor, counts)).filter(Comparison::fits)
    }

    /// Gives the changes that now have enough votes.
    fn tally(&mut self, comparison: &Comparison) -> Vec<(usize, Cell)> {
        let (lattice, earlier) = (comparison.mapped.lattice, self.votes.clone());
        let (shift, mut changes) = (self.floor.lattice.offset_of(lattice), Vec::new());
        for (index, &finding) in comparison.findings.iter().enumerate() {
            let place = shifted(lattice.place_of(index), shift, 1);
            match finding {
                Finding::Nothing => {}
                Finding::AsMapped => _ = self.votes.remove(&place),
                Finding::Changed(cell) => {
                    let sign = if cell == Cell::Wall { 1 } else { -1 };
                    // From one visit to the next, a new wall may be seen a cell to either side.
                    let reach = i32::from(cell == Cell::Wall);
                    let near = (-reach..=reach).flat_map(|x| (-reach..=reach).map(move |y| [x, y]));
                    let votes = near.filter_map(|step| earlier.get(&shifted(place, step, 1)));
                    let run = votes.map(|votes| votes.saturating_mul(sign)).fold(0, i8::max);
                    if run < VISITS - 1 {
                        self.votes.insert(place, sign * (run + 1));
                    } else {
                        self.votes.remove(&place);
                        changes.push((index, cell));
                    }
                }
            }
        }
        changes
    }

    fn changed(&self, before: &Floor, changes: impl IntoIterator<Item = (usize, Cell)>) -> Floor {
        let mut after = before.clone();
        changes.into_iter().for_each(|(index, cell)| after.cells[index] = cell);
        let eyes: Vec<Point> = self.views.iter().map(|(pose, _)| pose.position()).collect();
        amend(before, &mut after, &eyes);
        after
    }
}
