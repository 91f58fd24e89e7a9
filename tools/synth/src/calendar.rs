//! Weekdays, public holidays, school terms and timetable changes, by region.

use std::ops::Range;

use fastrand::Rng;
use tripbase::Date;

use crate::Recipe;
use crate::days::Days;
use crate::random::{Stream, stream};

/// A timetable year is a whole number of weeks, so that it always starts on a Sunday.
pub(crate) const YEAR: usize = 364;
/// Regions with the same holidays, like a German state.
const REGIONS_PER_STATE: usize = 25;
/// As days of the timetable year, in which they are those of 2026.
const NATIONAL_HOLIDAYS: [usize; 9] = [11, 12, 18, 110, 113, 138, 151, 162, 293];
const STATE_HOLIDAYS: [usize; 5] = [23, 172, 244, 321, 322];
/// The earliest Saturday on which each school holiday starts, the weeks by which that varies, and its days.
const SCHOOL_HOLIDAYS: [(usize, usize, usize); 6] =
    [(6, 1, 16), (48, 3, 9), (104, 2, 16), (160, 2, 9), (195, 6, 44), (293, 4, 16)];

/// The date of a day of the feed. Day 0 is the Sunday of the European timetable change of 2025.
pub(crate) fn date(day: usize) -> Date {
    Date::new(2025, 12, 14).expect("this date exists").plus_days(day as i32)
}

/// 0 for Monday to 6 for Sunday.
pub(crate) fn weekday(day: usize) -> usize {
    (day + 6) % 7
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum DayType {
    Daily,
    Workdays,
    SchoolDays,
    SchoolHolidays,
    Saturdays,
    /// With public holidays.
    Sundays,
    /// The days before Saturdays and Sundays, for service after midnight.
    Eves,
}

/// The days of one region.
pub(crate) struct Calendar {
    pub len: usize,
    /// In the order of [`DayType`].
    by_type: [Days; 7],
    pub weekdays: [Days; 7],
    /// The days of each timetable that follows another within the year.
    pub editions: Vec<Days>,
}

impl Calendar {
    pub(crate) fn of_region(recipe: &Recipe, region: usize) -> Self {
        let len = recipe.days;
        let shape = recipe.preset.shape();
        let mut state = stream(recipe.seed, Stream::Region, (region / REGIONS_PER_STATE * 2) as u64);
        let mut local = stream(recipe.seed, Stream::Region, (region * 2 + 1) as u64);
        let state_holidays: Vec<_> = STATE_HOLIDAYS.into_iter().filter(|_| state.bool()).collect();
        let is_rest_day = |day: usize| {
            weekday(day) == 6 || NATIONAL_HOLIDAYS.iter().chain(&state_holidays).any(|&at| at == day % YEAR)
        };
        let mut closed = Vec::new();
        for year in (0..len).step_by(YEAR) {
            for (earliest, weeks, days) in SCHOOL_HOLIDAYS {
                let start = year + earliest + 7 * state.usize(..weeks);
                closed.push(start..start + days);
            }
            // Schools choose a few free days of their own.
            closed.extend((0..2).map(|_| year + local.usize(..YEAR)).map(|day| day..day + 1));
        }
        let closed = Days::within(len, closed);
        let workdays = Days::matching(len, |day| weekday(day) < 5 && !is_rest_day(day));
        let by_type = [
            Days::matching(len, |_| true),
            workdays.clone(),
            workdays.without(&closed),
            workdays.and(&closed),
            Days::matching(len, |day| weekday(day) == 5 && !is_rest_day(day)),
            Days::matching(len, is_rest_day),
            Days::matching(len, |day| weekday(day) == 4 || is_rest_day(day + 1)),
        ];
        let weekdays = std::array::from_fn(|wanted| Days::matching(len, |day| weekday(day) == wanted));
        let weeks = len.min(YEAR).div_ceil(7);
        let lag = local.usize(..=weeks / 8);
        let edition_of = |day: usize| (day % YEAR / 7).saturating_sub(lag) * shape.editions / weeks;
        let editions =
            (0..shape.editions).map(|at| Days::matching(len, |day| edition_of(day) == at)).collect();
        Self { len, by_type, weekdays, editions }
    }

    pub(crate) fn days(&self, day_type: DayType) -> &Days {
        &self.by_type[day_type as usize]
    }

    /// A spell of so many days, at another time in each year.
    pub(crate) fn spell(&self, days: Range<usize>, random: &mut Rng) -> Days {
        let spells = (0..self.len).step_by(YEAR).map(|year| {
            let start = year + random.usize(..YEAR.min(self.len - year));
            start..start + random.usize(days.clone())
        });
        Days::within(self.len, spells)
    }
}
