//! Turns named text parameters into a query. `route`, `batch` and `serve` all ask this way.

use std::time::Duration;

use serde::Serialize;
use tripbase::{Date, Error, Filters, Journey, OnFoot, Place, Query, Router, Snapshot, Time};

use crate::filters::{self, Fault};
use crate::{feed_dates, values};

/// The names of the parameters: the columns of `batch`, and the query string of the server.
pub const PARAMETERS: [&str; 20] = and_filters(&[
    "from",
    "to",
    "depart",
    "until",
    "arrive_by",
    "date",
    "max_duration",
    "max_transfers",
    "next",
    "previous",
    "radius",
    "stops",
]);
pub const MOST_TRANSFERS: u32 = 15;
const MOST_JOURNEYS: u32 = 10_000;

/// `names`, and then those of the filters.
pub const fn and_filters<const N: usize>(names: &[&'static str]) -> [&'static str; N] {
    let mut all = [""; N];
    let (first, rest) = all.split_at_mut(names.len());
    first.copy_from_slice(names);
    rest.copy_from_slice(&filters::NAMES);
    all
}

#[derive(Debug, thiserror::Error)]
pub enum RequestError {
    /// The value is wrong for any database.
    #[error("{parameter}: {message}")]
    Malformed { parameter: &'static str, message: String },
    /// The value does not fit this database: an unknown place, a date it does not cover.
    #[error("{parameter}: {}", reason(cause))]
    Refused { parameter: &'static str, cause: Error },
    /// The request is not at fault: the database is damaged, or a deadline passed.
    #[error(transparent)]
    Failed(Error),
}

/// The message of `error`, without the library's name for the parameter.
fn reason(error: &Error) -> String {
    match error {
        Error::Invalid { message, .. } => message.clone(),
        other => other.to_string(),
    }
}

impl RequestError {
    /// The parameter at fault, if one is.
    pub fn parameter(&self) -> Option<&'static str> {
        match self {
            Self::Malformed { parameter, .. } | Self::Refused { parameter, .. } => Some(parameter),
            Self::Failed(_) => None,
        }
    }

    /// What is wrong, without the name of the parameter.
    pub fn message(&self) -> String {
        match self {
            Self::Malformed { message, .. } => message.clone(),
            Self::Refused { cause, .. } | Self::Failed(cause) => reason(cause),
        }
    }

    /// Lays `cause` on the parameter that it names, or else on `suspect`, if a request can cause it.
    pub fn blame(suspect: &'static str, cause: Error) -> Self {
        match cause {
            Error::Invalid { parameter, .. } if PARAMETERS.contains(&parameter) => {
                Self::Refused { parameter, cause }
            }
            Error::Invalid { .. }
            | Error::NotFound { .. }
            | Error::Ambiguous { .. }
            | Error::OutsideCalendar { .. } => Self::Refused { parameter: suspect, cause },
            cause => Self::Failed(cause),
        }
    }

    pub fn malformed(parameter: &'static str, message: impl Into<String>) -> Self {
        Self::Malformed { parameter, message: message.into() }
    }
}

/// When to travel.
#[derive(Clone, Copy, Debug)]
pub enum When {
    DepartAt(Time),
    Range(Time, Time),
    ArriveBy(Time),
    Next(Time, usize),
    Previous(Time, usize),
}

impl When {
    /// The time that was asked for, or the start of the range.
    pub fn time(self) -> Time {
        match self {
            Self::DepartAt(time)
            | Self::Range(time, _)
            | Self::ArriveBy(time)
            | Self::Next(time, _)
            | Self::Previous(time, _) => time,
        }
    }

    /// Reads the parameters that say when, with times on the clock of `from`.
    pub fn read<'t>(
        snapshot: &Snapshot,
        from: &Place,
        get: impl Fn(&str) -> &'t str,
    ) -> Result<Self, RequestError> {
        let kinds = ["arrive_by", "until", "next", "previous"];
        let mut given = kinds.into_iter().filter(|kind| !get(kind).is_empty());
        let kind = given.next();
        let clash =
            given.next().or((kind == Some("arrive_by") && !get("depart").is_empty()).then_some("depart"));
        if let Some((kind, other)) = kind.zip(clash) {
            return Err(RequestError::malformed(other, format!("it cannot be combined with {kind}")));
        }
        let date = optional(&get, "date", values::date)?;
        let read = |parameter| match (get(parameter), date) {
            ("", Some(_)) => Err(RequestError::malformed(parameter, "with a date, give a time of day")),
            (text, date) => time_on(snapshot, parameter, text, date, from),
        };
        let count = |parameter| {
            let count = optional(&get, parameter, |text| values::whole(text, 1..=MOST_JOURNEYS));
            count.map(|count| count.unwrap_or(1) as usize)
        };
        Ok(match kind {
            Some("arrive_by") => Self::ArriveBy(read("arrive_by")?),
            Some("until") => {
                let start = read("depart")?;
                Self::Range(start, end_time(snapshot, get("until"), start, from)?)
            }
            Some("next") => Self::Next(read("depart")?, count("next")?),
            Some(_) => Self::Previous(read("depart")?, count("previous")?),
            None => Self::DepartAt(read("depart")?),
        })
    }
}

/// A question whose places and times are settled.
#[derive(Clone, Debug)]
pub struct Request {
    pub from: Place,
    pub to: Place,
    pub when: When,
    pub max_duration: Option<Duration>,
    pub max_transfers: Option<u8>,
    pub filters: Filters,
    pub stops: bool,
}

/// What `route --json` prints, and with an `id` a line of `batch --json`.
#[derive(Serialize)]
pub struct Answer<'a> {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub id: Option<&'a str>,
    pub journeys: &'a [Journey<'a>],
    #[serde(flatten)]
    pub remarks: &'a Remarks,
}

/// What an answer says beside its journeys.
#[derive(Default, Serialize)]
pub struct Remarks {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub on_foot: Option<OnFoot>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<String>,
}

impl Request {
    /// Reads the [`PARAMETERS`], each of which `get` gives as text, empty if absent. No time means now.
    pub fn read<'t>(snapshot: &Snapshot, get: impl Fn(&str) -> &'t str) -> Result<Self, RequestError> {
        let max_duration = optional(&get, "max_duration", values::duration)?;
        let max_transfers = optional(&get, "max_transfers", |text| values::whole(text, 0..=MOST_TRANSFERS))?;
        let radius = optional(&get, "radius", values::metres)?;
        let stops = optional(&get, "stops", values::switch)?.unwrap_or(false);
        let from = place(snapshot, "from", get("from"), radius)?;
        let to = place(snapshot, "to", get("to"), radius)?;
        let when = When::read(snapshot, &from, &get)?;
        let filters = read_filters(snapshot, filters::NAMES.map(get))?;
        Ok(Self {
            from,
            to,
            when,
            max_duration,
            max_transfers: max_transfers.map(|most| most as u8),
            filters,
            stops,
        })
    }

    pub fn into_query(self) -> Query {
        let Self { from, to, .. } = self;
        let query = match self.when {
            When::DepartAt(time) => Query::depart_at(from, to, time),
            When::Range(start, until) => Query::range(from, to, start, until),
            When::ArriveBy(time) => Query::arrive_by(from, to, time),
            When::Next(time, count) => Query::next(from, to, time, count),
            When::Previous(time, count) => Query::previous(from, to, time, count),
        };
        let query = self.max_duration.into_iter().fold(query, Query::max_duration);
        self.max_transfers
            .into_iter()
            .fold(query, Query::max_transfers)
            .filters(self.filters)
            .intermediate_stops(self.stops)
    }

    pub fn remarks(&self, snapshot: &Snapshot) -> Result<Remarks, Error> {
        Ok(Remarks { on_foot: snapshot.on_foot(&self.from, &self.to)?, warnings: self.warnings(snapshot)? })
    }

    pub fn warnings(&self, snapshot: &Snapshot) -> Result<Vec<String>, Error> {
        warnings(snapshot, self.when.time(), &self.filters)
    }

    /// The parameter that holds the time, to [blame](RequestError::blame) for a date that is not covered.
    pub fn time_parameter(&self) -> &'static str {
        if matches!(self.when, When::ArriveBy(_)) { "arrive_by" } else { "depart" }
    }

    pub fn answer<'a>(
        self,
        router: &mut Router,
        snapshot: &'a Snapshot,
    ) -> Result<Vec<Journey<'a>>, RequestError> {
        let suspect = self.time_parameter();
        router.route(snapshot, &self.into_query()).map_err(|cause| RequestError::blame(suspect, cause))
    }
}

/// The value of a parameter that may be absent.
pub fn optional<'t, T>(
    get: &impl Fn(&str) -> &'t str,
    parameter: &'static str,
    parse: impl FnOnce(&str) -> Result<T, String>,
) -> Result<Option<T>, RequestError> {
    let text = Some(get(parameter)).filter(|text| !text.is_empty());
    text.map(parse).transpose().map_err(|message| RequestError::malformed(parameter, message))
}

/// The filters whose values are `texts`, in the order of `filters::NAMES`. An empty one is not set.
pub fn read_filters(
    snapshot: &Snapshot,
    texts: [impl AsRef<str>; filters::NAMES.len()],
) -> Result<Filters, RequestError> {
    let mut all = Filters::new();
    for (name, text) in filters::NAMES.into_iter().zip(&texts).filter(|given| !given.1.as_ref().is_empty()) {
        all = filters::add(snapshot, all, name, text.as_ref()).map_err(|fault| match fault {
            Fault::Malformed(message) => RequestError::malformed(name, message),
            Fault::Refused(cause) => RequestError::blame(name, cause),
        })?;
    }
    Ok(all)
}

/// The place that `text` names: an id, `lat,lon` or a name.
pub fn place(
    snapshot: &Snapshot,
    parameter: &'static str,
    text: &str,
    radius: Option<f64>,
) -> Result<Place, RequestError> {
    if text.is_empty() {
        return Err(RequestError::malformed(parameter, "give a stop id, a name or lat,lon"));
    }
    let found = match radius {
        Some(radius) => snapshot.place_within(text, radius),
        None => snapshot.place(text),
    };
    found.map_err(|cause| RequestError::blame(parameter, cause))
}

/// The time that `text` names on the clock of `place`, or now if it is empty.
pub fn time(
    snapshot: &Snapshot,
    parameter: &'static str,
    text: &str,
    place: &Place,
) -> Result<Time, RequestError> {
    time_on(snapshot, parameter, text, None, place)
}

/// A time of day alone is one of `date`, or else of today.
fn time_on(
    snapshot: &Snapshot,
    parameter: &'static str,
    text: &str,
    date: Option<Date>,
    place: &Place,
) -> Result<Time, RequestError> {
    let time = match date {
        Some(date) => snapshot.local_time_on(text, date, place),
        None => snapshot.local_time(if text.is_empty() { "now" } else { text }, place),
    };
    time.map_err(|cause| match cause {
        Error::Invalid { message, .. } => RequestError::malformed(parameter, message),
        cause => RequestError::Failed(cause),
    })
}

/// The value of `until`. A time of day alone is the next such time from `start` on, not one of today.
pub fn end_time(snapshot: &Snapshot, text: &str, start: Time, place: &Place) -> Result<Time, RequestError> {
    let on = |date| time_on(snapshot, "until", text, Some(date), place);
    let mut end = on(start.date())?;
    if end < start {
        end = on(start.date().plus_days(1))?;
    }
    if end < start {
        return Err(RequestError::malformed("until", format!("{end} lies before the start, {start}")));
    }
    Ok(end)
}

/// The value of `since`. A time of day alone is the last such time up to `end`.
pub fn start_time(snapshot: &Snapshot, text: &str, end: Time, place: &Place) -> Result<Time, RequestError> {
    let on = |date| time_on(snapshot, "since", text, Some(date), place);
    let start = on(end.date())?;
    if start > end { on(end.date().plus_days(-1)) } else { Ok(start) }
}

/// About feeds that have run out by `time`, and filters that the feeds say nothing to.
pub fn warnings(snapshot: &Snapshot, time: Time, filters: &Filters) -> Result<Vec<String>, Error> {
    let mut warnings = feed_dates::warnings(snapshot, time.date())?;
    warnings.extend(snapshot.filter_warnings(filters)?);
    Ok(warnings)
}
