//! Charts the ways between the patches of a formula's regions, a few at each scan.
//!
//! Each way keeps out of other patches where it can. So those that it does cross cannot be avoided,
//! and a plan must reckon with them.

use sidestep_geometry::{Point, apart, length};
use sidestep_logic::trip::{Chart, Passage, Time, Trip};
use sidestep_logic::{Error, Letter};

use super::areas::{Area, Areas, Patch};
use super::field::Field;
use super::labels::region_bit;
use super::settings::Settings;
use super::terrain::{DEAREST, Terrain, Toll};
use super::world::World;
use crate::Region;

const MOST_PATCHES: usize = 200;
/// It begins no further way at a scan, once it has visited this many grid nodes.
const NODES_PER_SCAN: usize = 25_000;
/// Once all are charted, the robot's own ways are charted again this often, in seconds, and in
/// between those from one patch.
const REFRESH: f64 = 1.0;
/// A way usually takes this many times as long as at top speed, and the time for a half turn more.
/// At best it takes this share, as a way over a grid is not straight.
const PACES: [f64; 2] = [1.2, 0.85];
/// A patch is a sliver if it is not this many metres deep, nor half as deep as its regions.
const SLIVER: f64 = 0.08;
/// A way ends at one of so many places in a patch.
const ENDS: usize = 12;

/// The ways between a formula's regions.
#[derive(Debug)]
pub struct Survey {
    areas: Areas,
    /// It is laid afresh for each round of rows, and has the labels of each of its nodes.
    terrain: Option<(Terrain, Vec<Letter>)>,
    field: Field,
    /// For each patch, places in it where the robot fits. The deepest comes first.
    ends: Vec<Vec<Point>>,
    /// How many times it has charted the ways from a patch.
    rows: usize,
    /// When the ways from the robot were charted, and from which patch.
    charted: Option<(f64, Letter)>,
    /// Whether a patch has had its turn since then.
    has_taken_turn: bool,
}

impl Survey {
    /// The regions' labels come after [`super::PROPOSITIONS`].
    pub fn new(regions: Vec<Region>) -> Result<Self, Error> {
        let areas = Areas::new(regions.into_iter().map(|region| Area::new(region, 0.0)).collect());
        if areas.patches.len() > MOST_PATCHES {
            return Err(Error::TooLarge {
                what: "different overlaps of its regions",
                limit: MOST_PATCHES,
            });
        }
        let (terrain, field, ends, rows, charted, has_taken_turn) = Default::default();
        Ok(Self { areas, terrain, field, ends, rows, charted, has_taken_turn })
    }

    /// The regions, in their order.
    pub fn regions(&self) -> impl Iterator<Item = (Letter, &Region)> {
        self.areas.list.iter().enumerate().map(|(number, area)| (region_bit(number), &area.region))
    }

    /// The chart of a floor on which nothing stands, for a robot of this speed that may be anywhere.
    pub fn open_floor(&self, speed: f64) -> Chart {
        let patches = &self.areas.patches;
        let bounds: Vec<_> = patches.iter().map(|patch| self.bounds(patch)).collect();
        let passage = |from: Option<usize>, to: usize| {
            let gap =
                from.map(|from| {
                    let ([low, high], [other_low, other_high]) = (bounds[from], bounds[to]);
                    length([0, 1].map(|at| {
                        (low[at] - other_high[at]).max(other_low[at] - high[at]).max(0.0)
                    }))
                });
            let (site, metres) = (patches[to].letter, gap.unwrap_or(0.0));
            let word = if metres > 0.0 { vec![0, site] } else { vec![site] };
            let least = milliseconds(metres / speed);
            Some(Passage { word, usual: least + 1000, least })
        };
        let rows = (0..patches.len()).map(Some).chain([None]);
        let rows = rows.map(|from| (0..patches.len()).map(|to| passage(from, to)).collect());
        Chart { sites: patches.iter().map(|patch| patch.letter).collect(), rows: rows.collect() }
    }

    /// Charts a few more ways for a trip. Says whether it has charted them all at least once.
    pub(super) fn go_on(&mut self, world: &mut World, trip: &mut Trip) -> bool {
        let (count, stamp, here) = (self.areas.patches.len(), world.view.stamp, world.view.place());
        let letter = trip.letter() & self.regions().map(|(bit, _)| bit).sum::<Letter>();
        let age = self
            .charted
            .filter(|it| it.1 == letter)
            .map_or(f64::INFINITY, |it| (stamp - it.0).abs());
        let is_turn = age > REFRESH / 2.0 && age < REFRESH && !self.has_taken_turn;
        if count == 0 || (self.rows >= count && age < REFRESH && !is_turn) {
            return true;
        }
        if self.terrain.is_none() || (self.rows >= count && is_turn) {
            self.lay(world);
        }
        let mut effort = 0;
        while (self.rows < count && effort < NODES_PER_SCAN) || (is_turn && effort == 0) {
            let row = self.rows % count;
            let passages = self.ways(
                &world.settings,
                self.ends[row].first().copied(),
                self.areas.patches[row].letter,
            );
            trip.survey(row, passages);
            (self.rows, self.has_taken_turn, effort) =
                (self.rows + 1, true, effort + 1 + self.field.effort);
        }
        if self.rows >= count && age >= REFRESH {
            let passages = self.ways(&world.settings, Some(here), letter);
            // A robot that is hard by a wall may seem to be shut in.
            if self.charted.is_none() || self.field.effort > 0 {
                trip.survey(count, passages);
            }
            (self.charted, self.has_taken_turn) = (Some((stamp, letter)), false);
        }
        self.charted.is_some()
    }

    /// The corners of a box that holds a patch, with a little to spare.
    fn bounds(&self, patch: &Patch) -> [Point; 2] {
        let boxes =
            self.regions().filter(|(bit, _)| patch.letter & bit != 0).map(|it| it.1.bounds(0.01));
        boxes
            .reduce(|[low, high], [from, to]| {
                [[0, 1].map(|at| low[at].max(from[at])), [0, 1].map(|at| high[at].min(to[at]))]
            })
            .unwrap_or_default()
    }

    fn lay(&mut self, world: &mut World) {
        let (mut terrain, mut letters) =
            self.terrain.take().unwrap_or_else(|| (Terrain::new(world.settings.room), Vec::new()));
        let rim = world.lay_out(&mut terrain, self.regions().map(|it| it.1));
        let keep_out = &world.keep_out;
        terrain.label(self.regions(), &mut letters);
        let fits =
            |&&(place, _): &&(Point, f64)| terrain.is_open(place) && !keep_out.is_near(place, rim);
        let ends = |patch: &Patch| {
            let within = self.regions().filter(|(bit, _)| patch.letter & bit != 0);
            let least = within.fold(SLIVER, |least, (_, it)| least.min(it.depth(it.centre) / 2.0));
            let deep = &patch.places[..patch.places.partition_point(|&(_, depth)| depth >= least)];
            let first = deep.iter().position(|each| fits(&each)).unwrap_or(deep.len());
            deep[first..]
                .iter()
                .step_by(deep.len() / ENDS + 1)
                .filter(fits)
                .map(|it| it.0)
                .collect()
        };
        self.ends = self.areas.patches.iter().map(ends).collect();
        self.terrain = Some((terrain, letters));
    }

    /// The way to each patch from a place, if there is one, whose labels are `own`.
    fn ways(
        &mut self,
        settings: &Settings,
        from: Option<Point>,
        own: Letter,
    ) -> Vec<Option<Passage>> {
        let Self { areas, terrain: Some((terrain, letters)), field, ends, .. } = self else {
            return Vec::new();
        };
        field.start(terrain, from.as_slice());
        let toll =
            |node: usize, _| if letters[node] == 0 || letters[node] == own { 1 } else { DEAREST };
        let way = |(patch, ends): (&Patch, &Vec<Point>)| {
            if patch.letter == own {
                return Some(Passage { word: vec![own], usual: 0, least: 0 });
            }
            let costs = ends.iter().map(|&end| (field.at(terrain, end, &toll), end));
            let (_, end) = costs.filter(|it| it.0.is_finite()).min_by_key(|it| it.0.to_bits())?;
            // The way is read backwards. At best, the robot needs only to get from border to border.
            let (mut word, mut last, mut metres) = (vec![patch.letter], end, [0.0; 2]);
            let nodes = field.way(terrain, end).map(|node| (terrain.centre(node), letters[node]));
            for (place, letter) in nodes.chain(from.map(|place| (place, own))) {
                word.extend((word[word.len() - 1] != letter).then_some(letter));
                let is_between = word.len() > 1 && (letter != own || own == 0);
                metres[usize::from(is_between)] +=
                    apart(std::mem::replace(&mut last, place), place);
            }
            word.pop();
            word.reverse();
            let top = settings.top_speed;
            let usual =
                PACES[0] * (metres[0] + metres[1]) / top.v + std::f64::consts::PI / top.omega;
            Some(Passage {
                word,
                usual: milliseconds(usual),
                least: milliseconds(PACES[1] * metres[1] / top.v),
            })
        };
        areas.patches.iter().zip(ends.iter()).map(way).collect()
    }
}

impl World {
    pub(super) fn metres_to(&mut self, place: Point) -> Option<f64> {
        let (mut terrain, mut field) = (Terrain::new(self.settings.room), Field::default());
        self.lay_out(&mut terrain, [&Region::disc(place, SLIVER)].into_iter());
        field.start(&terrain, &[self.view.place()]);
        field.at(&terrain, place, &|_, _| 1).is_finite().then(|| {
            let way: Vec<_> = field.way(&terrain, place).map(|node| terrain.centre(node)).collect();
            way.windows(2).map(|pair| apart(pair[0], pair[1])).sum()
        })
    }

    /// Lays a terrain over all that is known, and these regions. Gives the rim of those to keep out of.
    fn lay_out<'a>(
        &mut self,
        terrain: &mut Terrain,
        regions: impl Iterator<Item = &'a Region>,
    ) -> f64 {
        let Self { knowledge, settings, view, keep_out, .. } = self;
        knowledge.recall(knowledge.belief, settings, view);
        terrain.lay(
            knowledge.for_terrain(),
            view.covering(regions).chain(view.covering(keep_out.regions.iter())),
        );
        let rim = keep_out.rim(super::searcher::NARROW);
        terrain.mark(&keep_out.regions, rim, Toll::Shut);
        rim
    }
}

fn milliseconds(seconds: f64) -> Time {
    (1e3 * seconds).min(1e12) as Time
}
