use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};

use std::time::{SystemTime, UNIX_EPOCH};

use serde::{Serialize, Serializer};

use super::{DAY, Date};

/// Keeps all arithmetic on instants far from overflow: about 35,000 years.
const FARTHEST: i64 = 1 << 40;

/// An instant, exact to the second, with the UTC offset in which it is shown.
///
/// It reads and prints as RFC 3339. Comparisons look at the instant alone.
///
/// ```
/// let time: tripbase::Time = "2026-05-04T08:00:00+02:00".parse()?;
/// assert_eq!(time, "2026-05-04T06:00:00Z".parse()?);
/// assert_eq!(time.plus_seconds(90).to_string(), "2026-05-04T08:01:30+02:00");
/// # Ok::<(), tripbase::Error>(())
/// ```
#[derive(Clone, Copy)]
pub struct Time {
    unix: i64,
    offset: i32,
}

impl Time {
    /// The instant so many seconds after 1970-01-01T00:00:00Z, shown in UTC.
    pub fn from_unix(seconds: i64) -> Self {
        Self { unix: seconds.clamp(-FARTHEST, FARTHEST), offset: 0 }
    }

    /// The present, by the system's clock.
    pub fn now() -> Self {
        Self::from_unix(SystemTime::now().duration_since(UNIX_EPOCH).map_or(0, |age| age.as_secs() as i64))
    }

    /// Seconds since 1970-01-01T00:00:00Z.
    pub fn unix(self) -> i64 {
        self.unix
    }

    /// Seconds east of UTC in which it is shown.
    pub fn offset(self) -> i32 {
        self.offset
    }

    /// The date on the local clock.
    pub fn date(self) -> Date {
        Date(self.local().div_euclid(DAY.into()) as i32)
    }

    /// The hour, minute and second on the local clock.
    pub fn clock(self) -> (u8, u8, u8) {
        let seconds = self.local().rem_euclid(DAY.into());
        ((seconds / 3600) as u8, (seconds / 60 % 60) as u8, (seconds % 60) as u8)
    }

    /// The instant so many seconds later, or earlier if negative, in the same offset.
    #[must_use]
    pub fn plus_seconds(self, seconds: i64) -> Self {
        Self::from_unix(self.unix.saturating_add(seconds)).with_offset(self.offset)
    }

    pub(crate) fn with_offset(self, offset: i32) -> Self {
        Self { offset: offset.clamp(-DAY, DAY), ..self }
    }

    fn local(self) -> i64 {
        self.unix + i64::from(self.offset)
    }
}

impl fmt::Display for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (hour, minute, second) = self.clock();
        let east = self.offset.unsigned_abs() / 60;
        let (year, month, day) = self.date().year_month_day();
        // Digit by digit, as printing times is most of the work of printing journeys.
        let mut text = *b"0000-00-00T00:00:00+00:00";
        let century = (year / 100) as u8;
        let in_century = (year % 100) as u8;
        let pairs =
            [century, in_century, month, day, hour, minute, second, (east / 60) as u8, (east % 60) as u8];
        for (at, pair) in [0, 2, 5, 8, 11, 14, 17, 20, 23].into_iter().zip(pairs) {
            (text[at], text[at + 1]) = (b'0' + pair / 10 % 10, b'0' + pair % 10);
        }
        text[19] = if self.offset < 0 { b'-' } else { b'+' };
        let text = str::from_utf8(&text).map_err(|_| fmt::Error)?;
        if (0..=9999).contains(&year) { f.write_str(text) } else { write!(f, "{year:04}{}", &text[4..]) }
    }
}

impl fmt::Debug for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl Serialize for Time {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl PartialEq for Time {
    fn eq(&self, other: &Self) -> bool {
        self.unix == other.unix
    }
}

impl Eq for Time {}

impl PartialOrd for Time {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for Time {
    fn cmp(&self, other: &Self) -> Ordering {
        self.unix.cmp(&other.unix)
    }
}

impl Hash for Time {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.unix.hash(state);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_the_forms_that_people_type() {
        for text in ["2026-05-04T08:00:00+02:00", "2026-05-04 8:00+0200", "2026-05-04t06:00:00.000z"] {
            assert_eq!(text.parse::<Time>().unwrap().unix(), 1_777_874_400, "{text}");
        }
        let west: Time = "2026-01-01T00:30:00-03:30".parse().unwrap();
        assert_eq!(west.to_string(), "2026-01-01T00:30:00-03:30");
        assert_eq!(Time::from_unix(253_402_300_800).to_string(), "10000-01-01T00:00:00+00:00");
    }

    #[test]
    fn refuses_what_is_no_instant() {
        for text in ["08:00", "2026-05-04 08:00", "2026-05-04T25:00Z", "2026-05-04T08:60Z", "2026-05-04T08Z"]
        {
            assert!(text.parse::<Time>().is_err(), "{text}");
        }
    }
}
