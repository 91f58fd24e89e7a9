//! Times of a service date as GTFS writes them.

use std::fmt;
use std::str::FromStr;
use std::time::Duration;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// Seconds from noon minus twelve hours on a service date, written `25:30:00` or `25:30`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct ClockTime(pub i32);

impl From<Duration> for ClockTime {
    fn from(time: Duration) -> Self {
        Self(time.as_secs().try_into().unwrap_or(i32::MAX))
    }
}

impl FromStr for ClockTime {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let number = |part: &str| {
            let digits = (1..=3).contains(&part.len()) && part.bytes().all(|byte| byte.is_ascii_digit());
            part.parse::<i32>().ok().filter(|_| digits)
        };
        match text.trim().splitn(4, ':').map(number).collect::<Vec<_>>()[..] {
            [Some(hours), Some(minutes @ 0..60)] => Ok(Self(hours * 3600 + minutes * 60)),
            [Some(hours), Some(minutes @ 0..60), Some(seconds @ 0..60)] => {
                Ok(Self(hours * 3600 + minutes * 60 + seconds))
            }
            _ => Err(format!("{text:?} is not a time such as 08:30:00 or 25:10")),
        }
    }
}

impl fmt::Display for ClockTime {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sign = if self.0 < 0 { "-" } else { "" };
        let seconds = self.0.unsigned_abs();
        write!(f, "{sign}{:02}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60)
    }
}

impl Serialize for ClockTime {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl<'de> Deserialize<'de> for ClockTime {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        String::deserialize(deserializer)?.parse().map_err(serde::de::Error::custom)
    }
}
