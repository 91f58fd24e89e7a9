//! Reads dates and times as people type them.

use std::str::FromStr;

use serde::{Deserialize, Deserializer};

use super::{DAY, Date, Error, Time};

/// Reads `2026-05-04` or `20260504`.
impl FromStr for Date {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let parts = match text.as_bytes() {
            [year @ .., b'-', m, n, b'-', d, e] | [year @ .., m, n, d, e] if year.len() == 4 => {
                digits(year).zip(digits(&[*m, *n])).zip(digits(&[*d, *e]))
            }
            _ => None,
        };
        parts
            .and_then(|((year, month), day)| Self::new(year, month as u8, day as u8))
            .ok_or_else(|| Error::invalid("date", format!("{text:?} is not a date such as 2026-05-04")))
    }
}
impl<'de> Deserialize<'de> for Date {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        String::deserialize(deserializer)?.parse().map_err(serde::de::Error::custom)
    }
}

/// A time as typed, in which the date and the offset may be missing.
pub(crate) struct WrittenTime {
    pub date: Option<Date>,
    /// Since midnight.
    pub seconds: i32,
    pub offset: Option<i32>,
}

impl WrittenTime {
    pub(crate) fn parse(text: &str) -> Result<Self, Error> {
        Self::split(text.trim()).ok_or_else(|| {
            let forms = "2026-05-04T08:00:00+02:00, 2026-05-04 08:00 or 08:00";
            Error::invalid("time", format!("{text:?} is not a time such as {forms}"))
        })
    }

    fn split(text: &str) -> Option<Self> {
        if let Ok(date) = text.parse() {
            return Some(Self { date: Some(date), seconds: 0, offset: None });
        }
        let (date, rest) = match text.split_once(['T', 't', ' ']) {
            Some((date, rest)) => (Some(date.parse().ok()?), rest.trim_start()),
            None => (None, text),
        };
        let (clock, offset) = rest.split_at(rest.find(['Z', 'z', '+', '-']).unwrap_or(rest.len()));
        let offset = match offset.as_bytes() {
            [] => None,
            [b'Z' | b'z'] => Some(0),
            [b'+', rest @ ..] => Some(offset_seconds(rest)?),
            [b'-', rest @ ..] => Some(-offset_seconds(rest)?),
            _ => return None,
        };
        Some(Self { date, seconds: clock_seconds(clock.trim_end())?, offset })
    }

    /// The instant at which a clock `offset` seconds east of UTC shows this time on `date`.
    pub(crate) fn at(&self, date: Date, offset: i32) -> Time {
        let local = i64::from(date.0) * i64::from(DAY) + i64::from(self.seconds);
        Time::from_unix(local - i64::from(offset)).with_offset(offset)
    }
}

fn clock_seconds(clock: &str) -> Option<i32> {
    let (clock, fraction) = clock.split_once('.').unwrap_or((clock, "0"));
    let mut parts = clock.split(':').map(|part| digits(part.as_bytes()));
    let (hour, minute, second) = (parts.next()??, parts.next()??, parts.next().unwrap_or(Some(0))?);
    let whole = parts.next().is_none() && fraction.bytes().all(|digit| digit.is_ascii_digit());
    let seconds = hour * 3600 + minute * 60 + second;
    (whole && minute < 60 && second < 60 && seconds <= DAY).then_some(seconds)
}

fn offset_seconds(text: &[u8]) -> Option<i32> {
    let (hours, minutes) = match *text {
        [a, b] => (digits(&[a, b])?, 0),
        [a, b, b':', c, d] | [a, b, c, d] => (digits(&[a, b])?, digits(&[c, d])?),
        _ => return None,
    };
    (hours < 24 && minutes < 60).then_some(hours * 3600 + minutes * 60)
}

impl FromStr for Time {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let written = WrittenTime::parse(text)?;
        let (date, offset) = written.date.zip(written.offset).ok_or_else(|| {
            Error::invalid("time", format!("{text:?} needs a date and an offset: 2026-05-04T08:00:00+02:00"))
        })?;
        Ok(written.at(date, offset))
    }
}

/// The value of one to four decimal digits.
fn digits(text: &[u8]) -> Option<i32> {
    ((1..=4).contains(&text.len()) && text.iter().all(u8::is_ascii_digit))
        .then(|| text.iter().fold(0, |value, digit| value * 10 + i32::from(digit - b'0')))
}
