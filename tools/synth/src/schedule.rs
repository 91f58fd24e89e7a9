//! The trips of one direction of a route.
//!
//! A departure is one regular trip, and one more for each spell of works that alters it, on the
//! days of that spell.

use fastrand::Rng;

use crate::Recipe;
use crate::calendar::Calendar;
use crate::days::Days;
use crate::departures::{Sheet, sheets};
use crate::mode::Mode;
use crate::patterns::Course;
use crate::preset::Shape;
use crate::random::{Draw, Stream, stream};

/// The share of departures that take a regular variant, once each variant has one.
const VARIANT_SHARE: f64 = 0.2;
/// The least spells of works in a year.
const BUS_SPELLS: usize = 2;
const TRAIN_SPELLS: usize = 10;
/// How many spells of works alter a train's departure, on average.
const SPELLS_PER_TRAIN: f64 = 2.0;
const ODD_TRAIN_SHARE: f64 = 0.3;

pub(crate) struct Trip {
    pub pattern: usize,
    /// When it would leave the start of the main pattern, in seconds.
    pub start: u32,
    /// The factor on its running times.
    pub traffic: f64,
    pub days: Days,
}

struct Departure {
    pattern: usize,
    spells: Vec<usize>,
}

/// Makes `course.trips` trips. The length of the calendar changes nothing but their days.
pub(crate) fn schedule(recipe: &Recipe, course: &Course, mode: Mode, calendar: &Calendar) -> Vec<Trip> {
    let number = (course.route * 2 + course.direction) as u64;
    let spell_count = course.diversions.max(if mode.is_train() { TRAIN_SPELLS } else { BUS_SPELLS });
    // Both directions are closed at the same times.
    let mut route_dates = stream(recipe.seed, Stream::Dates, course.route as u64 * 3);
    let lengths = if mode.is_train() { 2..16 } else { 7..36 };
    let mut scheduler = Scheduler {
        shape: recipe.preset.shape(),
        course,
        mode,
        calendar,
        spells: (0..spell_count).map(|_| calendar.spell(lengths.clone(), &mut route_dates)).collect(),
        random: stream(recipe.seed, Stream::Trips, number),
        dates: stream(recipe.seed, Stream::Dates, (course.route * 3 + 1 + course.direction) as u64),
        trips: Vec::with_capacity(course.trips),
    };
    scheduler.fill();
    scheduler.trips
}

struct Scheduler<'a> {
    shape: Shape,
    course: &'a Course,
    mode: Mode,
    calendar: &'a Calendar,
    spells: Vec<Days>,
    random: Rng,
    /// For whatever depends on the length of the calendar.
    dates: Rng,
    trips: Vec<Trip>,
}

impl Scheduler<'_> {
    fn fill(&mut self) {
        let sheets = sheets(self.mode);
        let calendar = self.calendar;
        let mut pages: Vec<_> = (calendar.editions.iter())
            .flat_map(|edition| sheets.iter().map(move |sheet| (edition, sheet, Vec::new())))
            .collect();
        for departure in self.draw_departures() {
            let fullness =
                |(_, sheet, taken): &(_, &Sheet, Vec<_>)| (taken.len() as f64 + 0.5) / sheet.weight;
            if let Some((_, _, taken)) = pages.iter_mut().min_by(|a, b| fullness(a).total_cmp(&fullness(b))) {
                taken.push(departure);
            }
        }
        let phase = self.random.f64();
        for (edition, sheet, mut departures) in pages {
            self.random.shuffle(&mut departures);
            let days = calendar.days(sheet.day_type).and(edition);
            for (start, departure) in sheet.times(departures.len(), phase).into_iter().zip(departures) {
                let traffic = if self.mode.is_bus() { sheet.traffic(start) } else { 1.0 };
                let days = self.with_oddity(&days);
                self.add(Trip { pattern: departure.pattern, start, traffic, days }, &departure.spells);
            }
        }
    }

    /// The first departures use each pattern once, so that none is left without a trip.
    fn draw_departures(&mut self) -> Vec<Departure> {
        let regular = self.course.patterns.len() - self.course.diversions;
        let mean_spells = if self.mode.is_train() { SPELLS_PER_TRAIN } else { self.shape.spells_per_bus };
        let chance = mean_spells / self.spells.len() as f64;
        let mut unused_diversions = 0..self.course.diversions;
        let mut departures = Vec::new();
        let mut left = self.course.trips;
        while left > 0 {
            let pattern = match departures.len() {
                number if number < regular => number,
                _ if self.random.chance(VARIANT_SHARE) => self.random.usize(..regular),
                _ => 0,
            };
            let mut spells: Vec<_> = unused_diversions.next().into_iter().collect();
            if spells.is_empty() && departures.len() >= regular {
                spells.extend((0..self.spells.len()).filter(|_| self.random.chance(chance)));
            }
            spells.truncate(left - 1);
            left -= 1 + spells.len();
            departures.push(Departure { pattern, spells });
        }
        departures
    }

    /// Mostly `days` as they are; else without one day of the week, or without a spell of its own.
    fn with_oddity(&mut self, days: &Days) -> Days {
        let share = if self.mode.is_train() { ODD_TRAIN_SHARE } else { self.shape.odd_share };
        if !self.random.chance(share) {
            return days.clone();
        }
        let fewer = match self.random.usize(..10) {
            weekday @ 0..5 => days.without(&self.calendar.weekdays[weekday]),
            _ => days.without(&self.calendar.spell(1..60, &mut self.dates)),
        };
        if fewer.count() > 0 { fewer } else { days.clone() }
    }

    fn add(&mut self, mut regular: Trip, spells: &[usize]) {
        let first_diversion = self.course.patterns.len() - self.course.diversions;
        for &spell in spells {
            let mut days = regular.days.and(&self.spells[spell]);
            if days.count() == 0 || days == regular.days {
                // The spell misses this departure or swallows it, so it is altered on one date instead.
                days = self.one_day_of(&regular.days);
            }
            regular.days = regular.days.without(&days);
            let pattern = spell.checked_rem(self.course.diversions).map_or(0, |at| first_diversion + at);
            let start = regular.start + 60 * (1 + spell as u32 % 3);
            self.trips.push(Trip { pattern, start, traffic: regular.traffic, days });
        }
        if regular.days.count() == 0 {
            regular.days = self.one_day_of(&regular.days);
        }
        self.trips.push(regular);
    }

    /// Any day if `days` is empty, as in a short calendar: the number of trips must not depend on it.
    fn one_day_of(&mut self, days: &Days) -> Days {
        let chosen = days.iter().nth(self.dates.usize(..days.count().max(1)));
        let day = chosen.unwrap_or_else(|| self.dates.usize(..self.calendar.len));
        Days::within(self.calendar.len, std::iter::once(day..day + 1))
    }
}
