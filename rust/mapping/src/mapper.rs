//! Makes a map. Each scan is matched to the last few metres, and each few metres to all before.

use std::collections::VecDeque;

use nalgebra::Vector3;
use sidestep_geometry::Pose;

use crate::align::{Match, align};
use crate::atlas::Atlas;
use crate::beam_counts::BeamCounts;
use crate::closure::LoopCloser;
use crate::doubt::{Covariance, carried, covariance, deviation, seen_from};
use crate::fix::{Fix, FixState};
use crate::flaws::{Flaw, Flaws};
use crate::floor::Floor;
use crate::graph::Link;
use crate::localiser::Localiser;
use crate::reference::Reference;
use crate::search::Window;
use crate::surface::Surface;
use crate::view::{RANGE, Scan, View, is_new_view};

/// The side of the map's cells, in metres.
const CELL: f64 = 0.05;
/// How many views a submap has.
const SUBMAP_VIEWS: usize = 8;
/// How many of the latest views a scan is matched to.
const RECENT_VIEWS: usize = 32;
const MATCHED_SPOTS: usize = 180;
const FEWEST_SPOTS: usize = 15;
/// A scan contradicts the odometry if the two are this many variances apart. That is few, since the
/// noise that a match allows for is generous.
const SURPRISING: f64 = 1.0;
/// The variance of the odometry's step is then taken to be this many times as large.
const LOOSENED: f64 = 25.0;
/// If under this share of what fitted last time fits now, other guesses are tried.
const WORSE_FIT_RATIO: f64 = 0.9;
/// No other guess beats the odometry's with under this share, or foliage would pass for a slip.
const CONVINCING: f64 = 0.5;
/// The odometry may be far out, and a search is made, if under this share of a scan fits,
const POOR_FIT: f64 = 0.35;
/// or under this share of what fitted last time.
const POOR_FIT_RATIO: f64 = 0.7;
/// When the odometry says that the robot was carried, this share of a scan must fit to show that it
/// was not.
const UNMOVED: f64 = 0.8;
/// The standard deviation of a guessed length, as a share of it.
const GUESSED: f64 = 0.25;
/// Odometry that leaps by over this many metres has been reset, or is damaged.
const LEAP: f64 = 10.0;
/// No view is added that would spread the robot's way over more metres than this, along x or y.
const WIDEST: f64 = 400.0;

/// Builds one map, from one run.
#[derive(Debug)]
pub struct Mapper {
    atlas: Atlas,
    closer: LoopCloser,
    /// The robot in the newest submap's frame, and the odometry's pose for that.
    pose: Pose,
    odometry: Option<Pose>,
    /// Its last step, as the scans showed it.
    step: Pose,
    /// The share of the last scan that fitted.
    fit: f64,
    /// The doubt since the last view, and from the newest submap's first view to that one.
    doubt: Covariance,
    submap_doubt: Covariance,
    /// The metres of progress that the odometry has guessed since a loop was last closed.
    guessed: f64,
    /// Those in the newest submap that its own scans could not check either.
    unchecked: f64,
    /// In the newest submap's frame.
    recent: VecDeque<(Pose, View)>,
    surface: Surface,
    counts: Option<BeamCounts>,
    flaws: Flaws,
    /// While the robot does not know where it has been carried to.
    search: Option<Localiser>,
}

impl Mapper {
    /// `start` is where the first scan is to lie in the map.
    pub fn new(start: Pose) -> Self {
        let mut atlas = Atlas::default();
        atlas.push(start);
        Self {
            atlas,
            closer: LoopCloser::default(),
            pose: Pose::ORIGIN,
            odometry: None,
            step: Pose::ORIGIN,
            fit: 0.0,
            doubt: Covariance::zeros(),
            submap_doubt: Covariance::zeros(),
            guessed: 0.0,
            unchecked: 0.0,
            recent: VecDeque::new(),
            surface: Surface::over([[0.0; 2]], RANGE),
            counts: None,
            flaws: Flaws::default(),
            search: None,
        }
    }

    /// Takes in the next scan.
    pub fn update(&mut self, scan: Scan) -> Fix {
        let (odometry, was_carried) = (scan.pose, scan.was_carried);
        self.guessed = (self.guessed + scan.guessed).max(0.0);
        let step = self.odometry.replace(odometry).map_or(Pose::ORIGIN, |last| last.to(odometry));
        let step = if step.distance() < LEAP { step } else { Pose::ORIGIN };
        if self.search.is_none() {
            let found = self.follow(&scan, step);
            if !was_carried || found.fit > UNMOVED {
                self.accept(found, step, scan.guessed);
                self.consider(scan.view);
                return self.fix(odometry);
            }
        }
        let whole = || Localiser::within(Reference::of_views(self.atlas.all_views()));
        let fix = self.search.get_or_insert_with(whole).update(scan);
        if fix.state != FixState::Sure {
            return Fix { state: fix.state, ..self.fix(odometry) };
        }
        self.search = None;
        self.resume_at(fix.origin.then(odometry));
        self.fix(odometry)
    }

    /// The newest submap's number, and the robot's pose in it. See [`Self::submap_poses`].
    pub fn place(&self) -> (usize, Pose) {
        (self.atlas.newest(), self.pose)
    }

    /// Where each submap lies in the map. This changes as loops are closed.
    pub fn submap_poses(&self) -> &[Pose] {
        &self.atlas.graph.poses
    }

    /// How many loops have been closed.
    pub fn loops(&self) -> usize {
        self.closer.closed
    }

    /// The robot's move from the scan before the last, as the scans showed it.
    pub fn step(&self) -> Pose {
        self.step
    }

    /// The share of the last scan that fitted the map.
    pub fn fit(&self) -> f64 {
        self.fit
    }

    /// Closes the last loops and optimises the whole map, once there are no more scans.
    pub fn finish(&mut self) {
        self.begin_submap();
        self.atlas.graph.optimise(0);
        self.counts = None;
    }

    /// The map so far.
    pub fn floor(&mut self) -> Floor {
        self.counts
            .get_or_insert_with(|| {
                BeamCounts::new(self.atlas.all_views(), CELL, 0.5, f64::INFINITY)
            })
            .floor()
    }

    /// Where the map so far may be wrong.
    pub fn flaws(&mut self) -> Vec<Flaw> {
        let floor = self.floor();
        self.flaws.list(&self.atlas, &floor)
    }

    fn fix(&self, odometry: Pose) -> Fix {
        let origin = self.frame().then(self.pose).then(odometry.inverse());
        let spread = (CELL + 3.0 * deviation(&(self.doubt + self.submap_doubt))).max(self.guessed);
        Fix { origin, spread, state: FixState::Sure }
    }

    fn frame(&self) -> Pose {
        self.atlas.graph.poses[self.atlas.newest()]
    }

    /// Where a scan was taken. The odometry's step counts for what its covariance says, until the
    /// scan shows it to be wrong: wheels slip, and their reports stall and then catch up.
    fn follow(&self, scan: &Scan, step: Pose) -> Match {
        let guess = self.pose.then(step);
        let added = scan.covariance_at(guess.heading);
        let doubt = carried(&self.doubt, self.pose, guess) + added;
        let spots = scan.view.sample(MATCHED_SPOTS);
        let mut found = align(&self.surface, &spots, guess, &doubt);
        if spots.len() < FEWEST_SPOTS || self.recent.is_empty() {
            return found;
        }
        if found.surprise(guess, &doubt) > SURPRISING {
            let freer = align(&self.surface, &spots, found.pose, &(doubt + added * LOOSENED));
            found = if freer.fit < found.fit { found } else { freer };
        }
        let beats = |rival: &Match, found: &Match, by| rival.fit > CONVINCING.max(found.fit + by);
        for start in [found.pose, self.pose.then(self.step)] {
            if found.fit < WORSE_FIT_RATIO * self.fit {
                let rival = align(&self.surface, &spots, start, &covariance(0.1, 0.1));
                found = if beats(&rival, &found, 0.05) { rival } else { found };
            }
        }
        let (way, turn) = (step.distance(), step.heading.abs());
        let least: f64 = if way > 0.02 || turn > 0.02 { POOR_FIT } else { 0.0 };
        if found.fit >= least.max(POOR_FIT_RATIO * self.fit) {
            return found;
        }
        let recent = Reference::of_views(self.recent.iter().map(|(pose, view)| (*pose, view)));
        let window = Window {
            centre: guess,
            metres: 0.2 + way.min(0.3 + 0.5 * way),
            radians: 0.3 + 0.3 * turn,
        };
        let best = recent.find(&spots, Some(window), 0.5).first().map(|&(best, _)| best);
        best.filter(|best| beats(best, &found, 0.15)).unwrap_or(found)
    }

    /// Moves the robot to a match, for which the odometry `told` a step, and `guessed` some of it.
    fn accept(&mut self, found: Match, told: Pose, guessed: f64) {
        self.step = self.pose.to(found.pose);
        (self.pose, self.doubt, self.fit) = (found.pose, found.covariance, found.fit);
        let (here, unchecked) = (self.place(), found.is_blind.then_some(guessed));
        self.unchecked += unchecked.unwrap_or(0.0);
        self.flaws.check_step(&self.atlas, here, told, self.step);
        self.flaws.count_guess(&self.atlas, here, unchecked);
    }

    /// Adds a view to the map, if the robot has moved on since the last.
    fn consider(&mut self, view: View) {
        let is_new = self.recent.back().is_none_or(|(last, _)| is_new_view(last.to(self.pose)));
        if !is_new || view.spots.len() < FEWEST_SPOTS {
            return;
        }
        if self.atlas.span_with(self.frame().then(self.pose)) > WIDEST {
            return self.flaws.note_beyond(&self.atlas, self.place());
        }
        self.submap_doubt += std::mem::take(&mut self.doubt);
        if self.atlas.submaps[self.atlas.newest()].len() == SUBMAP_VIEWS {
            self.begin_submap();
        }
        let placed = self.frame().then(self.pose);
        self.counts = self.counts.take().and_then(|counts| counts.with(placed, &view));
        self.surface.add(self.pose, &view);
        if self.recent.len() == RECENT_VIEWS {
            self.recent.pop_front();
        }
        self.recent.push_back((self.pose, view.clone()));
        let newest = self.atlas.newest();
        self.atlas.submaps[newest].push((self.pose, view));
    }

    /// Finishes the newest submap, and begins another where the robot is.
    fn begin_submap(&mut self) {
        let (last, step) = (self.atlas.newest(), self.pose);
        // A loop should stretch the map where its length was guessed.
        let guess = GUESSED * std::mem::take(&mut self.unchecked).max(0.0);
        let along = Vector3::new(step.x, step.y, 0.0) * guess / step.distance().max(CELL);
        // No submap is quite rigid, however little the robot moved in it.
        let doubt = std::mem::take(&mut self.submap_doubt)
            + along * along.transpose()
            + covariance(0.005, 0.001);
        self.atlas.push(self.frame().then(step));
        let link = Link { ends: [last, last + 1], step, covariance: doubt, is_loop: false };
        self.atlas.graph.link(link);
        if self.closer.close(&mut self.atlas, last) {
            (self.counts, self.guessed) = (None, 0.0);
        }

        self.recent.iter_mut().for_each(|(pose, _)| *pose = step.to(*pose));
        (self.pose, self.doubt) = (step.to(self.pose), seen_from(step.heading, &self.doubt));
        self.surface = Surface::over([[0.0; 2]], RANGE + 5.0);
        self.recent.iter().for_each(|(pose, view)| self.surface.add(*pose, view));
    }

    /// Carries on from a pose in the map, among the views that were made nearest to it.
    fn resume_at(&mut self, pose: Pose) {
        let frame = self.frame();
        let mut views: Vec<_> = self.atlas.all_views().collect();
        views.sort_by(|a, b| pose.to(a.0).distance().total_cmp(&pose.to(b.0).distance()));
        let nearest = views.into_iter().take(RECENT_VIEWS).rev();
        self.recent = nearest.map(|(at, view)| (frame.to(at), view.clone())).collect();
        (self.pose, self.doubt) = (frame.to(pose), covariance(0.05, 0.02));
        (self.submap_doubt, self.guessed) = (covariance(0.5, 0.2), 0.0);
        self.begin_submap();
    }
}
