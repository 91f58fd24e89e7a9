//! Departure and arrival boards.

mod calls;

use std::borrow::Cow;
use std::time::Duration;

use serde::Serialize;

use self::calls::{Finder, Found};
use crate::database::{Snapshot, View};
use crate::model::{DAY, Date, Result, Time};
use crate::query::journey::{
    Alert, OnRequest, Route, Run, Stop, describe_route, describe_stop, serialize_clock_time,
};
use crate::query::places::{Place, check_place};
use crate::storage::Checked;

/// The stretch of time that is searched first. Each further one is twice as long, up to a day.
const FIRST_SECONDS: i64 = 3600;

/// A question for [`Snapshot::board`]: what leaves or reaches a place from a time on.
///
/// ```no_run
/// let snapshot = tripbase::Database::open("city.tripbase")?.snapshot();
/// let board = tripbase::Board::departures(snapshot.place("central")?, tripbase::Time::now()).limit(5);
/// for entry in snapshot.board(&board)? {
///     println!("{} {} to {}", entry.time, entry.route.name, entry.headsign);
/// }
/// # Ok::<(), tripbase::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Board {
    place: Place,
    from: Time,
    arrivals: bool,
    limit: usize,
    window: Duration,
}

impl Board {
    /// The runs that take passengers on at `place`, at or after `from`.
    pub fn departures(place: Place, from: Time) -> Self {
        Self { place, from, arrivals: false, limit: 20, window: Duration::from_secs(DAY as u64) }
    }

    /// The runs that let passengers off at `place`, at or after `from`.
    pub fn arrivals(place: Place, from: Time) -> Self {
        Self { arrivals: true, ..Self::departures(place, from) }
    }

    /// The most entries: 20 unless set.
    pub fn limit(self, limit: usize) -> Self {
        Self { limit, ..self }
    }

    /// How far to look ahead: 24 hours unless set. The end is not included.
    pub fn window(self, window: Duration) -> Self {
        Self { window, ..self }
    }
}

/// A line of a board: one call of one run.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct BoardEntry<'a> {
    /// The departure or the arrival as expected, with updates.
    pub time: Time,
    /// As in the schedule.
    pub scheduled_time: Time,
    /// From the scheduled time to the expected one. Negative if it is early.
    pub delay_seconds: i64,
    /// The run is cancelled, skips this stop, or skips all that it could take one to or from.
    pub cancelled: bool,
    /// The stop or platform.
    pub stop: Stop<'a>,
    /// The one in the schedule, if an update moved the call from there.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub scheduled_stop: Option<Stop<'a>>,
    /// What the vehicle shows. Without one in the feed, the name of its last stop.
    pub headsign: Cow<'a, str>,
    /// The name of the first stop that the run serves.
    pub origin: &'a str,
    /// The trip's id.
    pub trip_id: Cow<'a, str>,
    /// `trip_short_name`, such as a train number, or empty.
    pub trip_name: &'a str,
    /// The date that the trip's times count from.
    pub service_date: Date,
    /// For a trip from `frequencies.txt`, the start of this run in seconds of the service date.
    #[serde(serialize_with = "serialize_clock_time", skip_serializing_if = "Option::is_none")]
    pub start_time: Option<i32>,
    /// The feed gives only a headway, so the time is an estimate.
    pub inexact: bool,
    /// What it takes to get on, for a departure on request.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub pickup: Option<OnRequest>,
    /// What it takes to get off, for an arrival on request.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub drop_off: Option<OnRequest>,
    /// An update speaks of this run.
    pub updated: bool,
    /// Realtime data or an operator's delay covers this call. Otherwise its time follows from the schedule.
    pub predicted: bool,
    /// Where the run now ends, if an update has cut it short or sent it elsewhere.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub ends_at: Option<Stop<'a>>,
    /// Those about the run or the stop that are active at its time.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub alerts: Vec<Alert<'a>>,
    /// An update added this run.
    pub added: bool,
    /// The trip's route.
    #[serde(flatten)]
    pub route: Route<'a>,
}

/// See [`Snapshot::board`].
pub(crate) fn board<'a>(snapshot: &'a Snapshot, board: &Board) -> Result<Vec<BoardEntry<'a>>> {
    let view = View::of(snapshot)?;
    check_place(&view, &board.place, "place")?;
    let end = board.from.plus_seconds(board.window.as_secs().try_into().unwrap_or(i64::MAX)).unix();
    view.check_covered(board.from.unix(), end)?;
    let finder = Finder::new(&view, &board.place, board.arrivals)?;
    let mut found = Vec::new();
    let mut rest = finder.within_calendar(board.from.unix()..end)?;
    let mut seconds = FIRST_SECONDS;
    while !rest.is_empty() && found.len() < board.limit {
        let until = rest.end.min(rest.start + seconds);
        found.extend(finder.calls(rest.start..until)?);
        (rest.start, seconds) = (until, (seconds * 2).min(DAY.into()));
    }
    found.iter().take(board.limit).map(|call| Ok(describe(&view, call, board.arrivals)?)).collect()
}

fn describe<'a>(view: &View<'a>, found: &Found, arrivals: bool) -> Checked<BoardEntry<'a>> {
    let run = Run::new(view, found.date, found.run)?;
    let position = found.position;
    let call = run.call(position)?;
    let live_call = run.live_call(position)?;
    let (start_time, inexact) = run.frequency()?;
    let (time, scheduled_time, others) = if arrivals {
        (call.arrival, call.scheduled_arrival, 0..position)
    } else {
        (call.departure, call.scheduled_departure, position + 1..run.len())
    };
    let cancelled = run.live.as_ref().is_some_and(|live| {
        live.cancelled || call.skipped || live.calls[others].iter().all(|other| other.skipped)
    });
    let moved = live_call.planned_stop != live_call.stop;
    Ok(BoardEntry {
        time,
        scheduled_time,
        delay_seconds: time.unix() - scheduled_time.unix(),
        cancelled,
        stop: call.stop,
        scheduled_stop: moved.then(|| describe_stop(view, live_call.planned_stop)).transpose()?,
        headsign: run.headsign(position)?,
        origin: describe_stop(view, run.live_call(*run.served().start())?.stop)?.name,
        trip_id: run.trip_id()?,
        trip_name: run.trip_name()?,
        service_date: found.date,
        start_time,
        inexact,
        pickup: run.pickup(position)?.filter(|_| !arrivals),
        drop_off: run.drop_off(position)?.filter(|_| arrivals),
        updated: run.updated(),
        predicted: call.predicted && !cancelled,
        ends_at: run.ends_at()?,
        alerts: run.alerts([(position, time); 2])?,
        added: run.live.as_ref().is_some_and(|live| live.added.is_some()),
        route: describe_route(view, run.route)?,
    })
}
