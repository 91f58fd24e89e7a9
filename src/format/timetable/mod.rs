//! Stops, walks, trips and lines, read the same way from memory or from the mapped file.
//!
//! The *schedule* is the truth: trips as the feeds state them. The *network* is derived from it for
//! routing. There, a *day* is a service day of the main time zone; a *course* is a time of day on a
//! line, with the days on which it runs; and a *slot* is one position on one line.

mod calendar;
mod chains;
mod description;
#[cfg(feature = "build")]
mod margins;
mod meta;
mod network;
mod order;
mod params;
mod records;
mod routes;
mod rules;
mod schedule;
mod traits;
mod walking;
mod zones;

pub(crate) use calendar::{has_bit, set_bit};
#[cfg(feature = "build")]
pub(crate) use description::{DEFAULT_PAGE_BUDGET, describe};
pub(crate) use meta::Meta;
pub use meta::{BuildOptions, Interpolate, StaySeated};
pub(crate) use order::Timing;
pub(crate) use records::*;
pub(crate) use routes::{AgencyNames, RouteNames};
pub(crate) use rules::RuleSet;
pub(crate) use schedule::wheelchair_at;
pub(crate) use walking::Walking;
pub(crate) use zones::Clock;

use crate::model::{CourseId, RouteId, StopId, TripId};
use crate::storage::{Checked, Span, Text, sections};

sections! {
    /// The schedule and the network.
    struct Timetable, TimetableTables {
        1 params: Params,
        /// Format 1 has this in place of `description`, and the two flat sections in place of the archives.
        2 meta: u8 = Former,
        3 text: u8,
        4 zones: Zone,
        5 zone_offsets: ZoneOffset,
        6 flat_agencies: Agency = Former,
        7 flat_routes: Route = Former,
        8 stops: Stop,
        9 trips: Trip,
        10 calls: Call,
        11 times: Times,
        12 frequencies: Frequency,
        13 transfer_rows: TransferRow,
        14 day_sets: StoredDays,
        15 day_words: u64,
        /// Sorted by the bytes of their ids, as are the next two.
        16 stops_by_id: StopId,
        17 routes_by_id: RouteId,
        18 trips_by_id: TripId,
        19 platforms: StopId,
        20 stop_links: Span,
        21 links: Link,
        22 stop_links_in: Span,
        /// Each link again, naming the stop that it comes from. A stop has none here if they equal those that leave it.
        23 links_in: Link,
        24 rules: Rule,
        /// One more than there are days.
        25 days: Day,
        /// For each class of days, one bit per day set.
        26 running: u64,
        27 lines: Line,
        28 slots: Slot,
        29 slot_stops: StopId,
        30 stop_visits: Span,
        31 visits: Visit,
        32 courses: Course,
        33 members: Member,
        34 margins: Margin,
        /// One for each line.
        35 line_traits: LineTraits = Optional,
        36 chains: Chain = IfPresent,
        /// Sorted.
        37 chains_by_trip: ChainOfTrip = IfPresent,
        /// One for each course of through runs. Those are the last of the courses.
        38 tails: Tail = IfPresent,
        /// An archive of [`Meta`].
        82 description: u8 = IfPresent,
        83 agencies: u8 = IfPresent,
        84 routes: u8 = IfPresent,
    }
}

impl<'a> Timetable<'a> {
    pub(crate) fn params(&self) -> Checked<&'a Params> {
        self.params.get(0)
    }

    #[inline]
    pub(crate) fn text(&self, text: Text) -> Checked<&'a str> {
        self.text.text(text)
    }

    #[inline]
    pub(crate) fn course(&self, course: CourseId) -> Checked<&'a Course> {
        self.courses.get(course.0 as usize)
    }
}
