//! Whose word stands, where the operator, feeds and alerts all speak of one run.
//!
//! Take a run `A 08:00, B 08:10, C 08:20`:
//!
//! | who | says | the run is then |
//! |---|---|---|
//! | the operator | skip B | `A 08:00, C 08:20` |
//! | a feed | 2 minutes late | `A 08:02, C 08:22`: the skip holds |
//! | the operator | 5 minutes late | `A 08:05, C 08:25`, until the feed has news |
//! | the operator | cancel | cancelled, whatever the feed says next |
//!
//! So *where* a run goes is the operator's word, narrowed by that of the latest feed, and *when* is the
//! latest news. [`Closure`]s then apply to the outcome.

use serde::{Deserialize, Serialize};

use super::{LiveCall, RunEdit};
use crate::model::StopId;

/// All that one source says of a run.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Layer {
    /// A realtime source, or none for operations.
    pub source: Option<String>,
    pub change: Change,
    /// The operator's layer adds up with a feed's. Without this, as in format 1, the last layer stands alone.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub firm: bool,
    /// The source said nothing of this run, but made the vehicle's run before it late.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub inferred: bool,
    /// The id of the entity that said it, by which a later message may delete it.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub entity: String,
    #[serde(default, skip_serializing_if = "Headsigns::is_empty")]
    pub headsigns: Headsigns,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Change {
    Cancelled,
    /// Cancelled, and not to be shown as such.
    Deleted,
    /// Every scheduled time moves by these seconds.
    Shifted(i32),
    /// These are its calls.
    Revised(Vec<LiveCall>),
}

/// What a vehicle shows in place of the schedule's headsigns.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Headsigns {
    /// Empty for none.
    pub trip: String,
    pub stops: Vec<StopHeadsign>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct StopHeadsign {
    pub planned_stop: StopId,
    pub sequence: Option<u32>,
    pub text: String,
}

/// A stretch of time in which an obeyed alert lets nobody on or off a run.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Closure {
    pub source: String,
    /// The alert's id.
    pub alert: String,
    /// Empty where the service itself is suspended.
    pub stops: Vec<StopId>,
    /// These count as the run's times do. The end is not included.
    pub from: i32,
    pub until: i32,
}

impl Layer {
    #[cfg(feature = "update")]
    pub(crate) fn new(source: Option<&str>, change: Change) -> Self {
        Self {
            source: source.map(str::to_owned),
            change,
            firm: false,
            inferred: false,
            entity: String::new(),
            headsigns: Headsigns::default(),
        }
    }
}

impl Headsigns {
    pub(crate) fn is_empty(&self) -> bool {
        self.trip.is_empty() && self.stops.is_empty()
    }

    pub(crate) fn at(&self, call: &LiveCall) -> Option<&str> {
        let is_here =
            |sign: &&StopHeadsign| sign.planned_stop == call.planned_stop && sign.sequence == call.sequence;
        let text = self.stops.iter().find(is_here).map_or(&self.trip, |sign| &sign.text);
        Some(text.as_str()).filter(|text| !text.is_empty())
    }
}

impl Change {
    pub(crate) fn is_cancellation(&self) -> bool {
        matches!(self, Self::Cancelled | Self::Deleted)
    }

    /// Changes the planned calls of a run. Those of a cancelled one stay as they are.
    pub(crate) fn apply(&self, calls: &mut Vec<LiveCall>) {
        match self {
            Self::Cancelled | Self::Deleted => {}
            Self::Shifted(seconds) => calls.iter_mut().for_each(|call| call.delay(*seconds)),
            Self::Revised(revised) => calls.clone_from(revised),
        }
    }

    /// The calls that it makes of `planned`.
    pub(crate) fn applied_to(&self, planned: &[LiveCall]) -> Vec<LiveCall> {
        let mut calls = planned.to_vec();
        self.apply(&mut calls);
        calls
    }

    /// The shortest change that makes `calls` of `planned`.
    #[cfg(feature = "update")]
    pub(crate) fn between(planned: &[LiveCall], calls: Vec<LiveCall>) -> Self {
        let seconds = calls.first().map_or(0, |call| call.departure.saturating_sub(call.planned_departure));
        let shifted = Self::Shifted(seconds);
        if shifted.applied_to(planned) == calls { shifted } else { Self::Revised(calls) }
    }
}

impl Closure {
    /// Whether it shuts the doors at a call.
    pub(crate) fn covers(&self, call: &LiveCall) -> bool {
        (self.stops.is_empty() || self.stops.contains(&call.stop))
            && call.departure >= self.from
            && call.arrival < self.until
    }

    /// Whether the run cannot go at all: a suspension leaves no ride of it, or would cut it in two.
    pub(crate) fn cancels(&self, calls: &[LiveCall]) -> bool {
        let before = calls.iter().filter(|call| call.departure < self.from).count();
        let after = calls.iter().filter(|call| call.arrival >= self.until).count();
        self.stops.is_empty() && (before + after < 2 || before > 0 && after > 0)
    }
}

impl RunEdit {
    /// The layer of the realtime source with the latest news.
    pub(crate) fn latest_feed(&self) -> Option<&Layer> {
        self.layers.iter().rfind(|layer| layer.source.is_some())
    }

    /// What the layers add up to, on a run with these planned calls.
    pub(super) fn outcome(&self, planned: &[LiveCall]) -> Option<std::borrow::Cow<'_, Change>> {
        use std::borrow::Cow::{Borrowed, Owned};
        let last = self.layers.last()?;
        let (Some(operator), Some(feed)) = (self.layers.iter().find(|layer| layer.firm), self.latest_feed())
        else {
            return Some(Borrowed(&last.change));
        };
        if operator.change.is_cancellation() && feed.change != Change::Deleted {
            return Some(Borrowed(&operator.change));
        }
        if operator.change.is_cancellation() || feed.change.is_cancellation() {
            return Some(Borrowed(&last.change));
        }
        let ordered = operator.change.applied_to(planned);
        let reported = feed.change.applied_to(planned);
        let feed_is_later = last.source.is_some();
        // The plan of a run that a feed added changes with each message, under the operator's calls.
        let is_the_feeds = self.added.as_ref().is_some_and(|added| added.source.is_some());
        let keeps_plan =
            reported.len() == planned.len() && reported.iter().zip(planned).all(|(a, b)| a.is_same(b));
        Some(Owned(Change::Revised(match (keeps_plan && !is_the_feeds, feed_is_later) {
            (true, _) => along_ordered(planned, ordered, &reported, feed_is_later),
            (false, true) => along_reported(if is_the_feeds { &[] } else { planned }, &ordered, reported),
            (false, false) => ordered,
        })))
    }
}

/// The operator's calls, with what the feed reports of them. `reported` has one call for each planned one.
fn along_ordered(
    planned: &[LiveCall],
    mut calls: Vec<LiveCall>,
    reported: &[LiveCall],
    feed_is_later: bool,
) -> Vec<LiveCall> {
    let tells_times =
        |(call, plan): (&LiveCall, &LiveCall)| call.predicted || call.departure != plan.departure;
    let takes_times = feed_is_later && reported.iter().zip(planned).any(tells_times);
    let mut next = 0;
    let mut before: Option<LiveCall> = None;
    let mut was_diverted = false;
    for call in &mut calls {
        let found = (next..planned.len()).find(|&position| planned[position].is_same(call));
        if takes_times {
            call.delay(before.map_or(0, |before| before.departure.saturating_sub(before.planned_departure)));
            call.predicted = before.is_some_and(|before| before.predicted);
        }
        if let Some(position) = found {
            let report = &reported[position];
            call.skipped |= report.skipped;
            call.pickup = report.pickup;
            call.drop_off = report.drop_off;
            if call.stop == call.planned_stop {
                call.stop = report.stop;
            }
            let plan_was_moved = call.planned_departure != planned[position].planned_departure;
            // A feed that knows nothing of a detour must not make it take no time.
            let keeps_detour = (was_diverted || plan_was_moved) && call.arrival > report.arrival;
            if takes_times && !keeps_detour {
                call.arrival = report.arrival;
                call.departure = report.departure;
                call.predicted = report.predicted;
            }
            next = position + 1;
        }
        was_diverted = found.is_none();
        call.arrival = call.arrival.max(before.map_or(i32::MIN, |before| before.departure));
        call.departure = call.departure.max(call.arrival);
        before = Some(*call);
    }
    calls
}

/// The calls of a feed that has its own plan, less those that the operator took out of `planned`.
fn along_reported(planned: &[LiveCall], ordered: &[LiveCall], mut calls: Vec<LiveCall>) -> Vec<LiveCall> {
    for call in &mut calls {
        let is_there = |other: &&LiveCall| other.planned_stop == call.planned_stop;
        match ordered.iter().filter(is_there).max_by_key(|order| order.skipped) {
            Some(order) => {
                call.skipped |= order.skipped;
                if order.stop != order.planned_stop {
                    call.stop = order.stop;
                }
            }
            None => call.skipped |= planned.iter().any(|plan| is_there(&plan)),
        }
    }
    calls
}
