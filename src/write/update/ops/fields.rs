//! The JSON of an operation, and which fields each kind takes.

use serde::{Deserialize, Serialize};

use super::{StopTime, lenient};
use crate::model::{Date, Result};
use crate::write::update::{ClockTime, rejected};

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Kind {
    Delay,
    Cancel,
    Restore,
    AddTrip,
    Divert,
    SkipStop,
    ChangePlatform,
    CloseStop,
    ReopenStop,
    AddStop,
}

macro_rules! optional_fields {
    ($($(#[$meta:meta])* $field:ident: $type:ty,)*) => {
        #[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
        #[serde(deny_unknown_fields, expecting = "an object with a field `op`")]
        pub(super) struct Fields {
            pub op: Kind,
            $($(#[$meta])* #[serde(default, skip_serializing_if = "Option::is_none")] pub $field: Option<$type>,)*
        }

        impl Fields {
            pub(super) fn new(op: Kind) -> Self {
                Self { op, $($field: None,)* }
            }

            fn given(&self) -> impl Iterator<Item = &'static str> {
                [$(self.$field.as_ref().map(|_| stringify!($field)),)*].into_iter().flatten()
            }
        }
    };
}

optional_fields! {
    #[serde(deserialize_with = "lenient::read")]
    trip_id: String,
    #[serde(deserialize_with = "lenient::read")]
    route_id: String,
    date: Date,
    from: Date,
    to: Date,
    start_time: ClockTime,
    #[serde(deserialize_with = "lenient::read")]
    seconds: i32,
    #[serde(deserialize_with = "lenient::read")]
    stop_id: String,
    #[serde(deserialize_with = "lenient::read")]
    stop_sequence: u32,
    #[serde(deserialize_with = "lenient::read")]
    new_stop_id: String,
    #[serde(deserialize_with = "lenient::read")]
    rejoin_stop_id: String,
    #[serde(deserialize_with = "lenient::read")]
    rejoin_stop_sequence: u32,
    #[serde(deserialize_with = "lenient::read")]
    headsign: String,
    stops: Vec<StopTime>,
    #[serde(deserialize_with = "lenient::read")]
    name: String,
    #[serde(deserialize_with = "lenient::read")]
    platform_code: String,
    #[serde(deserialize_with = "lenient::read")]
    lat: f64,
    #[serde(deserialize_with = "lenient::read")]
    lon: f64,
    walks: Vec<Walk>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Walk {
    #[serde(deserialize_with = "lenient::read")]
    pub stop_id: String,
    #[serde(deserialize_with = "lenient::read")]
    pub seconds: u32,
    #[serde(default)]
    pub direction: Direction,
}

/// As seen from the added stop.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Direction {
    #[default]
    Both,
    Out,
    In,
}

impl Fields {
    /// Refuses a field that would be ignored, since it shows that something else was meant.
    pub(super) fn check(&self) -> Result<()> {
        const DATES: &[&str] = &["date", "from", "to"];
        const RUN: &[&str] = &["trip_id", "start_time"];
        const CALL: &[&str] = &["stop_id", "stop_sequence"];
        let groups: &[&[&str]] = match self.op {
            Kind::Delay if self.stops.is_some() => &[RUN, DATES, &["stops"]],
            Kind::Delay => &[RUN, DATES, &["seconds"], CALL],
            Kind::Cancel | Kind::Restore if self.route_id.is_some() => &[&["route_id"], DATES],
            Kind::Cancel | Kind::Restore => &[RUN, DATES],
            Kind::AddTrip => &[&["trip_id", "route_id", "headsign", "stops"], DATES],
            Kind::Divert => {
                &[RUN, DATES, CALL, &["stops", "rejoin_stop_id", "rejoin_stop_sequence", "seconds"]]
            }
            Kind::SkipStop => &[RUN, DATES, CALL],
            Kind::ChangePlatform => &[RUN, DATES, CALL, &["new_stop_id"]],
            Kind::CloseStop | Kind::ReopenStop => &[&["stop_id"], DATES],
            Kind::AddStop => &[&["stop_id", "name", "platform_code", "lat", "lon", "walks"]],
        };
        match self.given().find(|field| !groups.iter().any(|group| group.contains(field))) {
            Some(field) => Err(rejected(format!(
                "`{field}` does not go with this operation, which takes {}",
                groups.concat().join(", ")
            ))),
            None => Ok(()),
        }
    }

    /// The first and the last service date.
    pub(super) fn dates(&self) -> Result<(Date, Date)> {
        match (self.date, self.from, self.to) {
            (Some(date), None, None) => Ok((date, date)),
            (None, Some(from), Some(to)) if from <= to => Ok((from, to)),
            (None, Some(from), Some(to)) => Err(rejected(format!("`from` {from} lies after `to` {to}"))),
            _ => Err(rejected("give either `date`, or both `from` and `to`")),
        }
    }
}

pub(super) fn required<'f, T>(field: &'f Option<T>, name: &str) -> Result<&'f T> {
    field.as_ref().ok_or_else(|| rejected(format!("`{name}` is missing")))
}
