//! Estimates what it costs to satisfy the rest of a property from some place.
//!
//! To get on from a stage of the automaton, the robot must make a visit: it must enter some patch,
//! and keep out of others on the way. A field over the grid gives the cost of that visit from any
//! place, and a table gives the cost of all the later visits in their best order.

use sidestep_geometry::{Point, apart, dot, length};
use sidestep_logic::{Error, Label, Letter, Stage, Stages};

use super::areas::Areas;
use super::field::Field;
use super::labels::{HOPED, MOTION_LABELS, SAFE};
use super::terrain::{DEAREST, Terrain};
use crate::Region;

/// Past this many fields, further ones take no notice of the patches that are barred.
const MOST_FIELDS: usize = 48;
/// The robot makes for places that are this many metres inside a patch,
const TARGET_DEPTH: f64 = 0.2;
/// or in a small patch, this share of the greatest depth that it can reach.
const TARGET_DEPTH_SHARE: f64 = 0.75;

/// A visit that leads on from a stage, and the stage that it leads to.
#[derive(Clone, Copy, Debug)]
struct Exit {
    visit: usize,
    next: Stage,
}

/// Getting into one patch while keeping out of others.
#[derive(Debug)]
struct Visit {
    patch: usize,
    barred: Vec<Letter>,
    field: Field,
}

/// The floor that an estimate is worked out over.
#[derive(Clone, Copy)]
pub(super) struct Ground<'a> {
    pub(super) terrain: &'a Terrain,
    pub(super) areas: &'a Areas,
    /// One-way regions, each with its direction.
    pub(super) lanes: &'a [(Region, Point)],
}

#[derive(Debug, Default)]
pub(super) struct Estimate {
    visits: Vec<Visit>,
    /// The exits of each stage, or `None` for one that needs no further visit.
    exits: Vec<Option<Vec<Exit>>>,
    /// For each patch, the places in it that are worth making for. The first stands for them all.
    pub(super) targets: Vec<Vec<Point>>,
    /// For each stage and patch, the cost that is left when the robot is there.
    later_costs: Vec<f64>,
    /// Whether it ever matters, after the first step, that a step is `safe` and not just `hoped`.
    pub(super) minds_view: bool,
}

impl Estimate {
    /// Finds the visits that lead on from each stage. The rules' labels, `kept`, are taken to hold.
    pub(super) fn new(stages: &mut Stages, areas: &Areas, kept: Letter) -> Result<Self, Error> {
        let mut motions = Vec::from(MOTION_LABELS.map(|motion| (motion | kept) & stages.mask()));
        motions.sort_unstable();
        motions.dedup();
        let letters: Vec<_> = areas.patches.iter().map(|patch| patch.letter).chain([0]).collect();
        let alphabet =
            letters.iter().flat_map(|letter| motions.iter().map(move |motion| letter | motion));
        let alphabet: Vec<_> = alphabet.collect();
        let can_accept = stages.live_stages(&alphabet)?;

        let mut estimate = Self::default();
        for stage in 0..can_accept.len() as Stage {
            let is_minded = |letter: &Letter| {
                stages.step(stage, letter & !SAFE | HOPED)
                    != stages.step(stage, letter & !HOPED | SAFE)
            };
            estimate.minds_view |= stage != Stages::START && alphabet.iter().any(is_minded);
            // A step outside every region costs next to nothing. So the stages that such steps lead
            // to are treated as `alike` with this one.
            let (mut alike, mut exits, mut done) = (vec![stage], Vec::new(), 0);
            while let Some(&from) = alike.get(done) {
                let mut after = |letter: Letter| -> Vec<Stage> {
                    let steps =
                        motions.iter().filter_map(|motion| stages.step(from, letter | motion));
                    steps.filter(|&next| can_accept[next as usize]).collect()
                };
                let moves: Vec<_> = letters.iter().map(|&letter| after(letter)).collect();
                let barred = letters.iter().zip(&moves).filter(|(_, next)| next.is_empty());
                let barred: Vec<_> = barred.map(|(&letter, _)| letter).collect();
                for &next in &moves[areas.patches.len()] {
                    alike.extend((!alike.contains(&next)).then_some(next));
                }
                for (patch, stages) in moves[..areas.patches.len()].iter().enumerate() {
                    for &next in stages.iter().filter(|next| !alike.contains(next)) {
                        exits.push((patch, barred.clone(), next));
                    }
                }
                done += 1;
            }
            let is_done = alike.iter().any(|&each| stages.accepts(each));
            let exit = |(patch, barred, next)| Exit { visit: estimate.visit(patch, barred), next };
            let is_start = stage == Stages::START;
            let exits =
                (!is_done).then(|| exits.into_iter().filter(|_| !is_start).map(exit).collect());
            estimate.exits.push(exits);
        }
        Ok(estimate)
    }

    fn visit(&mut self, patch: usize, mut barred: Vec<Letter>) -> usize {
        if self.visits.len() >= MOST_FIELDS {
            barred.clear();
        }
        let is_it = |visit: &Visit| visit.patch == patch && visit.barred == barred;
        self.visits.iter().position(is_it).unwrap_or_else(|| {
            self.visits.push(Visit { patch, barred, field: Field::default() });
            self.visits.len() - 1
        })
    }

    /// Works the estimate out afresh. The robot fits only at places for which `is_free` holds.
    pub(super) fn renew(&mut self, ground: Ground, is_free: impl Fn(Point) -> bool) {
        self.targets.resize(ground.areas.patches.len(), Vec::new());
        for (number, (patch, targets)) in
            ground.areas.patches.iter().zip(&mut self.targets).enumerate()
        {
            targets.clear();
            if self.visits.iter().any(|visit| visit.patch == number) {
                let mut least = 0.0;
                for &(place, depth) in &patch.places {
                    if depth >= least && is_free(place) {
                        least = f64::max(least, TARGET_DEPTH.min(TARGET_DEPTH_SHARE * depth));
                        targets.push(place);
                    }
                }
            }
        }
        for visit in &mut self.visits {
            visit.field.start(ground.terrain, &self.targets[visit.patch]);
        }
        self.order_visits(ground);
    }

    /// Fills in `later_costs`, by lowering each until none changes.
    fn order_visits(&mut self, ground: Ground) {
        let patches = self.targets.len();
        let exits = self.exits.iter().flatten().flatten();
        let mut arrivals: Vec<_> =
            exits.map(|exit| (exit.next, self.visits[exit.visit].patch)).collect();
        arrivals.sort_unstable();
        arrivals.dedup();
        self.later_costs.clear();
        self.later_costs.resize(self.exits.len() * patches, f64::INFINITY);
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            for &(stage, patch) in arrivals.iter().rev() {
                let Some(&place) = self.targets[patch].first() else { continue };
                let (cost, at) = (self.at(ground, place, stage), stage as usize * patches + patch);
                if cost < self.later_costs[at] {
                    (self.later_costs[at], has_changed) = (cost, true);
                }
            }
        }
    }

    pub(super) fn at(&mut self, ground: Ground, place: Point, stage: Stage) -> f64 {
        self.best(ground, place, stage).0
    }

    /// The least cost from `place` at `stage`, and the visit with which that begins.
    fn best(&mut self, ground: Ground, place: Point, stage: Stage) -> (f64, Option<usize>) {
        // A stage that no patch leads to is one where a rule is being broken.
        let Some(Some(exits)) = self.exits.get(stage as usize) else { return (0.0, None) };
        let mut best = (f64::INFINITY, None);
        for &Exit { visit: number, next } in exits {
            let visit = &mut self.visits[number];
            let later = self.later_costs[next as usize * self.targets.len() + visit.patch];
            if later < best.0 {
                let cost = later + visit.cost(ground, place);
                best = if cost < best.0 { (cost, Some(number)) } else { best };
            }
        }
        best
    }

    /// The places through which it expects the way from `place` to lead.
    pub(super) fn way(&mut self, ground: Ground, place: Point, count: usize) -> Vec<Point> {
        let stages = 1..self.exits.len() as Stage;
        let visit = stages.filter_map(|stage| self.best(ground, place, stage).1).next();
        let nodes =
            visit.into_iter().flat_map(|at| self.visits[at].field.way(ground.terrain, place));
        nodes.take(count).map(|node| ground.terrain.centre(node)).collect()
    }

    /// A patch to which no way leads from `place`, and whether one would if no patch were barred.
    pub(super) fn cut_off(&mut self, ground: Ground, place: Point) -> Option<(usize, bool)> {
        let mut patches: Vec<_> = self.visits.iter().map(|visit| visit.patch).collect();
        for visit in &mut self.visits {
            if visit.cost(ground, place).is_finite() {
                patches.retain(|&patch| patch != visit.patch);
            }
        }
        let &patch = patches.first()?;
        let has_bans =
            !ground.lanes.is_empty() || self.visits.iter().any(|visit| !visit.barred.is_empty());
        Some((patch, has_bans && !self.way_to(patch, ground.terrain, place).is_empty()))
    }

    /// The nodes of the cheapest way from `place` to a patch, if the property barred nothing.
    pub(super) fn way_to(&self, patch: usize, terrain: &Terrain, place: Point) -> Vec<usize> {
        let mut field = Field::default();
        field.start(terrain, &self.targets[patch]);
        let is_open = field.at(terrain, place, &|_, _| 1).is_finite();
        field.way(terrain, place).filter(|_| is_open).collect()
    }

    /// The patches that the robot must keep out of, whichever visit it makes.
    pub(super) fn barred(&self) -> Vec<Letter> {
        let is_shared = |letter: &&Letter| self.visits.iter().all(|it| it.barred.contains(letter));
        self.visits.iter().take(1).flat_map(|it| &it.barred).filter(is_shared).copied().collect()
    }

    /// How far a place is from the nearest that is worth making for in its patch.
    pub(super) fn off_target(&self, areas: &Areas, place: Point) -> f64 {
        let letter = areas.label(place, 0.0).letter;
        let patch = areas.patches.iter().position(|patch| patch.letter == letter);
        let targets = patch.and_then(|patch| self.targets.get(patch)).into_iter().flatten();
        let nearest = targets.map(|&target| apart(target, place)).min_by(f64::total_cmp);
        nearest.unwrap_or(0.0).min((TARGET_DEPTH - areas.depth(place)).max(0.0))
    }

    /// How many grid nodes its fields have visited since this was last asked.
    pub(super) fn take_effort(&mut self) -> usize {
        self.visits.iter_mut().map(|visit| std::mem::take(&mut visit.field.effort)).sum()
    }
}

impl Visit {
    fn cost(&mut self, Ground { terrain, areas, lanes }: Ground, place: Point) -> f64 {
        if self.barred.is_empty() && lanes.is_empty() {
            return self.field.at(terrain, place, &|_, _| 1);
        }
        self.field.at(terrain, place, &|node, direction| {
            let centre = terrain.centre(node);
            let Label { letter, doubt } = areas.label(centre, 0.5);
            // A step that is over 60 degrees off a lane's way goes against it.
            let is_against = |(lane, way): &(Region, Point)| {
                lane.contains(centre) && dot(direction, *way) < length(direction) / 2.0
            };
            if self.barred.contains(&letter) {
                0
            } else if self.barred.contains(&(letter ^ doubt)) || lanes.iter().any(is_against) {
                DEAREST
            } else {
                1
            }
        })
    }
}
