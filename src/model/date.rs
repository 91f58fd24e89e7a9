use std::fmt;

use serde::{Serialize, Serializer};

/// Days in 400 Gregorian years.
const ERA: i64 = 146_097;
/// Days from 0000-03-01, where leap days fall at the end of a year, to 1970-01-01.
const EPOCH: i64 = 719_468;

/// A calendar date, written `2026-05-04`.
///
/// ```
/// let date: tripbase::Date = "2028-02-28".parse()?;
/// assert_eq!(date.plus_days(2).to_string(), "2028-03-01");
/// # Ok::<(), tripbase::Error>(())
/// ```
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Date(pub(crate) i32);

impl Date {
    /// The date, if the calendar has it and its year is from 0 to 9999.
    pub fn new(year: i32, month: u8, day: u8) -> Option<Self> {
        if !(0..=9999).contains(&year) || !(1..=12).contains(&month) {
            return None;
        }
        let years = i64::from(year) - i64::from(month <= 2);
        let leap_days = years.div_euclid(4) - years.div_euclid(100) + years.div_euclid(400);
        let in_year = (153 * ((i64::from(month) + 9) % 12) + 2) / 5 + i64::from(day) - 1;
        let date = Self((years * 365 + leap_days + in_year - EPOCH) as i32);
        (date.year_month_day() == (year, month, day)).then_some(date)
    }

    /// The year, the month from 1 and the day from 1.
    pub fn year_month_day(self) -> (i32, u8, u8) {
        let days = i64::from(self.0) + EPOCH;
        let in_era = days.rem_euclid(ERA);
        let century = (in_era / 36_524).min(3);
        let in_century = in_era - century * 36_524;
        let in_leap_cycle = in_century % 1_461;
        let year_in_cycle = (in_leap_cycle / 365).min(3);
        let in_year = in_leap_cycle - year_in_cycle * 365;
        let from_march = (5 * in_year + 2) / 153;
        let month = (from_march + 2) % 12 + 1;
        let years = days.div_euclid(ERA) * 400 + century * 100 + in_century / 1_461 * 4 + year_in_cycle;
        let day = in_year - (153 * from_march + 2) / 5 + 1;
        ((years + i64::from(month <= 2)) as i32, month as u8, day as u8)
    }

    /// The day of the week, from 0 for Monday to 6 for Sunday.
    pub fn weekday(self) -> u8 {
        (i64::from(self.0) + 3).rem_euclid(7) as u8
    }

    /// The date so many days later, or earlier if negative.
    #[must_use]
    pub fn plus_days(self, days: i32) -> Self {
        Self(self.0.saturating_add(days))
    }

    /// How many days after `earlier` this date is.
    pub fn days_since(self, earlier: Self) -> i32 {
        self.0.saturating_sub(earlier.0)
    }

    /// Every date from this one to `last`, both included.
    pub fn through(self, last: Self) -> impl DoubleEndedIterator<Item = Self> + Clone {
        (self.0..=last.0).map(Self)
    }
}

impl fmt::Display for Date {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (year, month, day) = self.year_month_day();
        write!(f, "{year:04}-{month:02}-{day:02}")
    }
}

impl fmt::Debug for Date {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl Serialize for Date {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_jiff_over_three_centuries() {
        let mut civil = jiff::civil::date(1899, 12, 1);
        for date in Date::new(1899, 12, 1).unwrap().through(Date::new(2201, 1, 1).unwrap()) {
            assert_eq!(date.to_string(), civil.to_string());
            assert_eq!(date.weekday() as i8, civil.weekday().to_monday_zero_offset());
            assert_eq!(civil.to_string().parse::<Date>().unwrap(), date);
            civil = civil.tomorrow().unwrap();
        }
    }

    #[test]
    fn refuses_what_is_no_date() {
        for text in ["2026-02-29", "2026-13-01", "2026-05-00", "04/05/2026", "", "２０２６0504"] {
            assert!(text.parse::<Date>().is_err(), "{text}");
        }
    }
}
