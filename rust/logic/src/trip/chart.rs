//! The sites that a traveller can go between, and what each move does to a promise.

use super::duties::{AGES, Promise, Time};
use super::reader::{Instant, Reader};
use crate::Letter;

/// What it is taken to cost to step out of a site, and to change an output.
const LEAVING: Time = 1000;
const SIGNALLING: Time = 100;

/// The way from one place to a site.
#[derive(Clone, Debug, PartialEq)]
pub struct Passage {
    /// The places' propositions along it. The last are the site's.
    pub word: Vec<Letter>,
    /// How long it takes with some time to spare.
    pub usual: Time,
    /// How long it takes at best.
    pub least: Time,
}

/// A site is all the places at which the same propositions hold, unless none does.
#[derive(Clone, Debug, Default)]
pub struct Chart {
    /// The propositions of each.
    pub sites: Vec<Letter>,
    /// A row for each site, and a last one for where the traveller is, with the way to each site.
    pub rows: Vec<Vec<Option<Passage>>>,
}

impl Chart {
    /// The row of where the traveller is.
    pub fn here(&self) -> usize {
        self.sites.len()
    }

    /// Has the traveller's own passages lead through what those from its site do.
    pub(super) fn move_to(&mut self, places: Letter) {
        let Some((own, rows)) = self.rows.split_last_mut() else { return };
        let from = self.sites.iter().position(|&site| site == places);
        for (to, passage) in own.iter_mut().enumerate() {
            let word = from.and_then(|from| rows[from][to].as_ref()).map(|it| it.word.clone());
            if let Some(passage) = passage {
                passage.word = word.unwrap_or_else(|| vec![self.sites[to]]);
            }
        }
    }

    /// How long these moves usually take from a row.
    pub(super) fn time(&self, mut row: usize, moves: impl Iterator<Item = Move>) -> Time {
        let time = |each| match each {
            Move::Go(site) => {
                let from = std::mem::replace(&mut row, site);
                self.rows[from][site].as_ref().map_or(AGES, |passage| passage.usual)
            }
            Move::Leave => LEAVING,
            _ => SIGNALLING,
        };
        moves.map(time).sum()
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Move {
    Go(usize),
    /// Step just out of the site.
    Leave,
    /// Change outputs, and nothing else.
    Signal,
    /// Wait for inputs to change.
    Await,
    /// Wait until a window opens or closes.
    Linger,
}

/// A state of the product of a chart and a formula.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Course {
    pub(super) promise: Promise,
    pub(super) letter: Letter,
    pub(super) row: usize,
}

impl Course {
    pub(super) fn is_as_easy_as(&self, other: &Self) -> bool {
        (self.letter, self.row) == (other.letter, other.row)
            && self.promise.is_as_easy_as(&other.promise)
    }
}

/// The moves of the product, under one assumption.
#[derive(Clone, Copy, Debug)]
pub(super) struct Product<'a> {
    pub(super) chart: &'a Chart,
    /// Whether each passage takes only its least time.
    pub(super) is_hasty: bool,
    /// Whether inputs will change as it would like.
    pub(super) awaits: bool,
    pub(super) is_endless: bool,
}

impl Product<'_> {
    /// The moves that could make a difference to a course.
    pub(super) fn moves(
        &self,
        reader: &Reader,
        course: &Course,
    ) -> impl Iterator<Item = Move> + use<> {
        let (alphabet, sites) = (reader.alphabet, &self.chart.sites);
        let at = sites.iter().position(|&site| site == course.letter & alphabet.places);
        let others = [
            (Move::Leave, at.is_some()),
            (Move::Signal, alphabet.outputs | alphabet.manners != 0),
            (Move::Await, self.awaits),
            (Move::Linger, course.promise.next_edge().is_some()),
        ];
        let others = others.into_iter().filter_map(|(each, is_of_use)| is_of_use.then_some(each));
        (0..sites.len()).filter(move |&site| Some(site) != at).map(Move::Go).chain(others)
    }

    /// The courses that a move may lead to.
    pub(super) fn make(&self, reader: &mut Reader, course: &Course, made: Move) -> Vec<Course> {
        let alphabet = reader.alphabet;
        match made {
            Move::Go(site) => {
                let Some(passage) = &self.chart.rows[course.row][site] else { return Vec::new() };
                let time = if self.is_hasty { passage.least } else { passage.usual };
                follow(reader, Course { row: site, ..course.clone() }, &passage.word, time)
            }
            Move::Leave => follow(reader, course.clone(), &[0], 0),
            Move::Linger => wait(reader, course.clone(), course.promise.next_edge().unwrap_or(0)),
            Move::Signal | Move::Await => {
                let wanted = if made == Move::Await { alphabet.inputs } else { alphabet.outputs };
                let free = wanted | alphabet.outputs | alphabet.manners;
                let instant = Instant { letter: course.letter, free, elapsed: 0, is_step: true };
                let mut next = after(reader, std::slice::from_ref(course), instant);
                let is_manner = made == Move::Signal && alphabet.manners != 0;
                next.retain(|each| is_manner || (each.letter ^ course.letter) & wanted != 0);
                next
            }
        }
    }

    /// The same for many courses and moves.
    pub(super) fn make_all(
        &self,
        reader: &mut Reader,
        courses: Vec<Course>,
        moves: &[Move],
    ) -> Vec<Course> {
        moves.iter().fold(courses, |courses, &made| {
            let mut next = Vec::new();
            for course in &courses {
                self.make(reader, course, made).into_iter().for_each(|each| add(&mut next, each));
            }
            next
        })
    }

    /// Whether the formula is kept if nothing more is done, and nothing more happens.
    pub(super) fn may_stop(&self, reader: &mut Reader, course: &Course) -> bool {
        /// A trace that has stopped changing repeats its last step. So many repeats are looked at.
        const REPEATS: usize = 4;
        if !self.is_endless {
            return course.promise.may_end();
        } else if reader.needs_change(&course.promise, course.letter) {
            return false;
        }
        let repeat = Instant { letter: course.letter, free: 0, elapsed: 0, is_step: true };
        let mut courses = vec![course.clone()];
        (0..REPEATS).any(|_| {
            std::mem::take(&mut courses).into_iter().any(|from| {
                let aged = Course { promise: from.promise.aged(), ..from };
                let rested = wait(reader, aged, AGES);
                let next = after(reader, &rested, repeat);
                let is_a_loop = next.iter().any(|each| closes(&from.promise, &each.promise));
                next.into_iter().for_each(|each| add(&mut courses, each));
                is_a_loop
            })
        })
    }
}

/// Whether a lap that led from one promise to another can be repeated for ever.
pub(super) fn closes(start: &Promise, end: &Promise) -> bool {
    !end.has_old() && end.is_as_easy_as(start)
}

/// Goes through places that take so long in all. The first is taken to come at once.
pub(super) fn follow(
    reader: &mut Reader,
    course: Course,
    word: &[Letter],
    time: Time,
) -> Vec<Course> {
    let (alphabet, mut here) = (reader.alphabet, course.letter & reader.alphabet.places);
    let (mut courses, share) = (vec![course], time / (word.len() as Time - 1).max(1));
    for (at, &places) in word.iter().enumerate() {
        if reader.is_timed && (at > 0 || word.len() == 1) {
            courses = courses.into_iter().flat_map(|each| wait(reader, each, share)).collect();
        }
        let changed = std::mem::replace(&mut here, places) ^ places;
        if changed != 0 {
            let is_step = changed & reader.named != 0;
            let free = alphabet.manners | if is_step { alphabet.outputs } else { 0 };
            let mut next = Vec::new();
            for Course { promise, letter, row } in courses {
                let instant = Instant { letter: letter ^ changed, free, elapsed: 0, is_step };
                reader.expand(&promise, instant, |promise, letter| {
                    add(&mut next, Course { promise, letter, row });
                });
            }
            courses = next;
        }
    }
    courses
}

fn wait(reader: &mut Reader, course: Course, elapsed: Time) -> Vec<Course> {
    let (letter, free) = (course.letter, reader.alphabet.manners);
    match reader.is_timed && elapsed > 0 {
        true => after(reader, &[course], Instant { letter, free, elapsed, is_step: false }),
        false => vec![course],
    }
}

pub(super) fn after(reader: &mut Reader, courses: &[Course], instant: Instant) -> Vec<Course> {
    let mut next = Vec::new();
    for &Course { ref promise, row, .. } in courses {
        reader.expand(promise, instant, |promise, letter| {
            add(&mut next, Course { promise, letter, row })
        });
    }
    next
}

/// Adds a course, unless there is one that is as easy, or there are too many to follow.
fn add(courses: &mut Vec<Course>, course: Course) {
    const MOST: usize = 128;
    if !courses.iter().any(|known| known.is_as_easy_as(&course)) {
        courses.retain(|known| !course.is_as_easy_as(known));
        courses.extend((courses.len() < MOST).then_some(course));
    }
}
