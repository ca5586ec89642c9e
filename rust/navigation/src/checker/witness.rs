//! Keeps a witness for the property from one scan to the next, and says when to search.

use std::ops::Range;

use sidestep_geometry::{Point, Twist, apart, dot, minus, moved};
use sidestep_logic::trip::Trip;
use sidestep_logic::{Letter, Monitor};

use super::bystanders::Bystanders;
use super::crowd::Sieve;
use super::drive::Driver;
use super::effort::PER_SCAN;
use super::failure::Failure;
use super::fence::fence;
use super::keep_out::KeepOut;
use super::knowledge::{Expiry, Source};
use super::leg::{Leg, direction};
use super::moves::{Step, THERE};
use super::open_floor::Wish;
use super::property::Property;
use super::rules::{History, Motion, Signal};
use super::searcher::{NARROW, Searcher};
use super::settings::Settings;
use super::survey::Survey;
use super::view::ShieldView;
use super::world::World;
use crate::{Region, Sight};

/// The least seconds between two searches while there is a witness. With none, it is a third of this.
const LEAST_PAUSE: f64 = 1.0;
const LONGEST_PAUSE: f64 = 3.0;
/// The robot may make for the next place this many scans before it would reach this one.
const EARLY: f64 = 2.0;

/// A first task that the caller chooses, such as backing off. It is checked like any other.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ForcedMove {
    /// This many metres straight on, or backwards if that is negative.
    Drive(f64),
    /// This many radians on the spot.
    Turn(f64),
}

/// What is asked of this scan's witness, besides the property.
#[derive(Clone, Copy, Debug, Default)]
pub struct Request {
    /// It begins with this, if that is safe.
    pub forced: Option<ForcedMove>,
    /// The direction of a bare wall. Scans show progress along it only if the robot drives at a
    /// slant.
    pub wall: Option<f64>,
    /// Whether it may begin with curves even if nobody is about.
    pub curves: bool,
}

/// A path of the model that satisfies the property.
#[derive(Clone, Copy, Debug)]
pub struct Witness<'a> {
    /// Its steps.
    pub steps: &'a [Step],
    /// Those of the way that it follows: turns and straights that mind only what is fixed.
    pub way: &'a [Step],
    /// The command of its first step, if that is a part of a drive.
    pub command: Option<Twist>,
    /// The track that the robot is making way for, passing, or waiting for.
    pub yields_to: Option<u32>,
    /// Whether that track leaves no step safe, so that the robot must stand still instead.
    pub is_held: bool,
    /// How far the robot may stray from its first straight, within the clearance that was checked.
    pub room: f64,
    /// Whether it begins with the forced move that was asked for.
    pub is_forced: bool,
    /// Whether the robot must keep from facing something black.
    pub is_edging: bool,
    /// Whether it has no room to turn either way, or would swing over unseen ground.
    pub is_hemmed_in: bool,
}

/// The model checker that navigates.
#[derive(Debug)]
pub struct Checker {
    pub(super) searcher: Searcher,
    pub(super) driver: Driver,
    bystanders: Bystanders,
    sieves: [Sieve; 2],
    /// If the property changed while the robot was on a region's border, the place where it will be
    /// clear of that border. It drives there first.
    crossing: Option<Point>,
    /// The time in which there is no search, unless the witness fails.
    pause: Range<f64>,
    /// Whether the last review found that a cheaper way may exist.
    may_improve: bool,
}

impl Checker {
    /// Each rule is a monitor, with what its signals stand for.
    pub fn new(settings: Settings, property: Property, rules: Vec<(Monitor, Vec<Signal>)>) -> Self {
        let world = World::new(settings, &rules);
        let monitors = rules.into_iter().map(|(monitor, _)| monitor).collect();
        let searcher = Searcher::new(world, property, History { monitors, letter: 0 });
        let (driver, bystanders, sieves) = Default::default();
        Self {
            searcher,
            driver,
            bystanders,
            sieves,
            crossing: None,
            pause: 0.0..0.0,
            may_improve: false,
        }
    }

    /// Takes in a scan, with the robot's measured velocity and its last command. `speed` is what
    /// the rules take its speed to be. Gives a bit for each rule that is broken.
    pub fn observe(
        &mut self,
        sight: &Sight,
        shield: &ShieldView,
        [velocity, told]: [Twist; 2],
        speed: f64,
    ) -> u64 {
        let Searcher { world, property, past, rejections, effort, .. } = &mut self.searcher;
        effort.begin_scan();
        let (here, period, [first, second]) =
            (sight.pose.position(), world.settings.period, &mut self.sieves);
        let tracks = self.bystanders.added_to(sight, &world.crowd, &world.knowledge.memory);
        let shield = ShieldView { points: first.fixed(shield.points, tracks, period), ..*shield };
        world.view.observe(&world.settings, &shield, sight.pose, sight.stamp);
        (world.view.velocity, world.view.told) = (velocity, told);
        let sight = &Sight { points: second.fixed(sight.points, tracks, period), ..*sight };
        world.knowledge.observe(sight, &world.settings, &world.view);
        world.crowd.observe(tracks, sight.pose, sight.stamp);
        world.behaviours.observe(&world.view);
        rejections.expire(here, sight.stamp);
        let person = world.crowd.distance(here, 0.0);
        let (ends, nearest) = ([sight.pose; 2], world.view.nearest.min(person));
        let motion = Motion { ends, speed, scans: 1, spread: 1.0, nearest, person };
        past.advance(&world.signals, motion, property.areas.label(here, 0.0).letter)
    }

    /// Takes another property. The regions that the rules name must keep their places in it.
    pub fn set_property(&mut self, property: Property) {
        let Searcher { world, property: old, way, band, .. } = &mut self.searcher;
        let here = world.view.place();
        // A robot that turned back on a border might never truly have crossed it.
        let is_clear = |place, share: f64| old.areas.label(place, share * *band).doubt == 0;
        let next = way.stops.first().filter(|stop| !(stop.is_backwards || is_clear(here, 1.0)));
        let crossing = next.map(|stop| {
            let mut places =
                (1..=50).map(|at| moved(here, minus(stop.place, here), f64::from(at) / 50.0));
            places.find(|&place| is_clear(place, 1.3)).unwrap_or(stop.place)
        });
        self.crossing = self.crossing.or(crossing);
        world.behaviours.roams = property.roams();
        *old = property;
        world.knowledge.expire(Expiry::NewProperty);
        self.start_again();
    }

    /// Takes these for the regions that the robot's centre keeps `band` metres off, where there is
    /// room. Nothing that it has seen is forgotten.
    pub fn set_keep_out(&mut self, regions: Vec<Region>, band: f64) {
        let world = &mut self.searcher.world;
        if regions != world.keep_out.regions || band != world.keep_out.band {
            world.keep_out = KeepOut { regions, band, leaving: None };
            world.knowledge.expire(Expiry::NewKeepOut);
            self.searcher.failure.barrier = None;
            self.start_again();
        }
    }

    /// Charts a few more of the ways between a trip's regions. Says whether it has them all.
    pub fn chart(&mut self, survey: &mut Survey, trip: &mut Trip) -> bool {
        survey.go_on(&mut self.searcher.world, trip)
    }

    /// The length of the way to a place, over all that is known of the floor, if there is one.
    pub fn metres_to(&mut self, place: Point) -> Option<f64> {
        self.searcher.effort.spend(2 * self.searcher.world.terrain.effort());
        self.searcher.world.metres_to(place)
    }

    /// Whether the latest scan shows a goal to be just inside something.
    pub fn is_covered(&self, point: Point, radius: f64) -> bool {
        self.searcher.world.is_covered(point, radius)
    }

    /// If a goal is in or on something, the nearest place to it that the robot can reach.
    pub fn beside(&mut self, point: Point, radius: f64) -> Option<Point> {
        self.searcher.survey(|world, _| world.beside(point, radius, NARROW))
    }

    /// How far a place is from where anyone has been lately.
    pub fn company(&self, place: Point) -> f64 {
        let footprints = self.searcher.world.crowd.footprints();
        footprints.map(|at| apart(at, place)).fold(f64::INFINITY, f64::min)
    }

    /// A better place than the robot's own to wait for someone to pass, if there is one.
    pub fn lay_by(&mut self) -> Option<Point> {
        self.searcher.effort.spend(PER_SCAN / 2);
        self.searcher.survey(|world, _| world.lay_by(NARROW))
    }

    /// Where to stop in a room: on open floor that the robot can reach, and well inside it.
    ///
    /// `depths` are the least that will do, and one that is enough. It keeps to the `last` such
    /// place while that is nearly as good as any.
    pub fn open_floor(
        &mut self,
        room: &Region,
        depths: [f64; 2],
        last: Option<Point>,
    ) -> Option<Point> {
        let (searcher, wish) = (&mut self.searcher, Wish { room, depths });
        // The survey is dear, and is not needed while a way leads to a place that is hard to better.
        let has_way = !searcher.way.stops.is_empty();
        last.filter(|&at| has_way && searcher.world.is_still_good(wish, at, 1.0)).or_else(|| {
            searcher.survey(|world, property| world.open_floor(property, wish, NARROW, last))
        })
    }

    /// A witness for the latest scan, if one can be found.
    ///
    /// The old witness is checked at every scan. A search is made when it fails, or else when the
    /// pause since the last search is over. Inside a keep-out region, it begins with the way out.
    pub fn witness(&mut self, request: Request) -> Option<Witness<'_>> {
        let behaviours = &mut self.searcher.world.behaviours;
        let was_restless = behaviours.is_restless();
        behaviours.weaving.wall = request.wall;
        let (is_restless, is_guided) = (behaviours.is_restless(), behaviours.aim().is_guided());
        let (mut forced, had_one) =
            (self.forced(request.forced), !self.searcher.way.stops.is_empty());
        let here = self.searcher.world.view.place();
        let trap = self.searcher.world.keep_out.within(here, 0.0);
        if trap.is_some() {
            forced = self.searcher.way_out(!self.pause.contains(&self.stamp()));
            if forced.is_none() {
                self.searcher.failure =
                    Failure { place: here, barrier: trap, ..Failure::default() };
                self.start_again();
                return None;
            }
        }
        self.searcher.world.keep_out.leaving = trap.and(forced).map(|leg| leg.direction());
        // With a restless behaviour, each straight is thought over again when its turn comes.
        let is_due = ((self.advance(forced) || !was_restless) && is_restless)
            || !self.pause.contains(&self.stamp());
        let (searcher, may_improve) = (&mut self.searcher, std::mem::take(&mut self.may_improve));

        let mut holds = searcher.holds(forced, 0);
        // To share out the work, the search for a better way comes a scan after the review.
        if holds && may_improve {
            holds = searcher.improve(forced);
        } else if holds && is_due && is_guided {
            let verdict = searcher.review(forced);
            (holds, self.may_improve) = (verdict.is_some(), verdict == Some(true));
        }
        let hunt = searcher.hunt.take_if(|_| holds).or(searcher.hunt);
        let must_search =
            !holds && (is_due || had_one || may_improve || trap.is_some() || hunt.is_some());
        if must_search {
            // A forced move that leads to no way is dropped, unless it is the way out.
            let has_dropped_it = hunt.is_some_and(|hunt| hunt.options.forced.is_none());
            forced = forced.filter(|_| trap.is_some() || !has_dropped_it);
            holds = searcher.find(forced);
            if !holds && searcher.hunt.is_none() && trap.is_none() && forced.take().is_some() {
                holds = searcher.find(None);
            }
            if !holds && searcher.hunt.is_none() {
                searcher.blame();
                searcher.failure.barrier = trap.or(searcher.failure.barrier);
            }
        }
        if (must_search || is_due) && searcher.hunt.is_none() {
            let seconds = searcher.effort.take_pause();
            let least = if holds { LEAST_PAUSE } else { LEAST_PAUSE / 3.0 };
            let most = if searcher.world.knowledge.is_wary() { LEAST_PAUSE } else { LONGEST_PAUSE };
            self.pause = self.stamp()..self.stamp() + seconds.clamp(least, most);
        }
        if !holds {
            self.searcher.way.stops.clear();
            self.crossing = self.crossing.filter(|_| self.searcher.hunt.is_some());
            return None;
        }
        let is_forced = trap.is_none() && forced.is_some() && request.forced.is_some();
        let drive = self.drive(request.curves, forced, is_due);
        // A way that curves were to lead along has not been held against the scan.
        let was_curved = std::mem::replace(&mut self.searcher.way.is_curved, drive.is_some());
        if was_curved && drive.is_none() && !self.searcher.holds(forced, 0) {
            return self.witness(request);
        }
        Some(Witness { is_forced, ..self.timed(drive) })
    }

    /// Why there was no witness, unless that is only because the search has yet to end.
    pub fn failure(&self) -> Option<Failure> {
        self.searcher.hunt.is_none().then_some(self.searcher.failure)
    }

    /// The places from which the last search went on.
    pub fn explored(&self) -> impl Iterator<Item = Point> {
        self.searcher.unfolded.explored()
    }

    /// Drops a witness that the shield will not allow, and for a while bars first tasks like its
    /// own.
    pub fn reject_first_task(&mut self) {
        let (stamp, Searcher { way, rejections, .. }) = (self.stamp(), &mut self.searcher);
        if let Some([first, _]) = &way.ends {
            rejections.add(first.leg, way.turn, stamp);
        }
        self.crossing = None;
        self.start_again();
    }

    /// Takes a point for an obstacle, whatever the scans show, until the property changes.
    pub fn avoid(&mut self, point: Point) {
        self.searcher.world.knowledge.suppose(point, Source::Asked);
        self.start_again();
    }

    /// Forgets what was last seen at or before `stamp`, so that the robot goes to look again.
    pub fn forget(&mut self, stamp: f64) {
        self.searcher.world.knowledge.forget(stamp);
        self.start_again();
    }

    /// Remembers a map's walls, as if they had been seen at `stamp`.
    pub fn learn(&mut self, walls: &[Point], stamp: f64) {
        self.searcher.world.knowledge.memory.learn(walls, stamp);
        self.start_again();
    }

    /// Remembers only that the way to a `goal` does not leave the building that has these walls.
    pub fn fence_in(&mut self, walls: &[Point], goal: Point) {
        self.learn(&fence(walls, [self.searcher.world.view.place(), goal]), self.stamp());
    }

    /// What each rule remembers, and the labels of the regions that the robot was last in.
    pub fn pasts(&mut self) -> (&mut [Monitor], &mut Letter) {
        (&mut self.searcher.past.monitors, &mut self.searcher.past.letter)
    }

    fn stamp(&self) -> f64 {
        self.searcher.world.view.stamp
    }

    fn start_again(&mut self) {
        self.searcher.way.stops.clear();
        self.searcher.hunt = None;
        self.driver.forget();
        (self.pause, self.may_improve) = (0.0..0.0, false);
    }

    /// The first leg, if the caller or a border crossing forces one.
    fn forced(&mut self, requested: Option<ForcedMove>) -> Option<Leg> {
        let view = &self.searcher.world.view;
        let (here, heading) = (view.place(), view.pose.heading);
        self.crossing = self.crossing.filter(|&end| {
            apart(end, here) > THERE && dot(minus(end, here), direction(heading)) > 0.0
        });
        match requested {
            Some(ForcedMove::Turn(angle)) => Some(Leg::turn(here, heading + angle)),
            Some(ForcedMove::Drive(metres)) => {
                Some(Leg::new(here, moved(here, direction(heading), metres), metres < 0.0))
            }
            None => self.crossing.map(|end| Leg::new(here, end, false)),
        }
    }

    /// Drops the way's first stop if the robot is there, or so near that it can make for the next.
    fn advance(&mut self, forced: Option<Leg>) -> bool {
        if self.searcher.way.is_curved && forced.is_none() && !self.searcher.way.stops.is_empty() {
            self.driver.keep_up(&mut self.searcher);
        }
        let World { settings, view, .. } = &self.searcher.world;
        let early = EARLY * settings.top_speed.v * settings.period;
        let [is_there, is_near] =
            [THERE, early].map(|within| self.searcher.way.has_reached(view.pose, within));
        let is_done = is_there || (is_near && self.searcher.holds(forced, 1));
        self.searcher.way.stops.drain(..usize::from(is_done));
        is_done
    }
}
