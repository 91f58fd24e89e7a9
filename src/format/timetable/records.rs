//! The records of the timetable's sections.

use crate::model::{AgencyId, Date, DaysId, Id, LineId, Position, RouteId, RunId, StopId, TripId, ZoneId};
use crate::storage::{Span, Text, records};

/// The time of a change or a walk that is impossible.
pub(crate) const NEVER: u32 = u32::MAX;
/// Longer than any journey, yet safe to add to another time.
pub(crate) const FAR: i32 = 1 << 28;
/// Passengers may get on here.
pub(crate) const BOARDS: u16 = 1;
/// Passengers may get off here.
pub(crate) const ALIGHTS: u16 = 2;

records! {
    /// What every query needs to know of the whole file. Dates count days from 1970-01-01.
    struct Params {
        /// The covered time, in Unix seconds.
        covered_from: i64,
        covered_until: i64,
        /// The last batch of the log that compaction folded in, or 0.
        folded_sequence: u64,
        /// The base of that log, or zeros.
        folded_base: [u8; 16],
        first_service_date: i32,
        last_service_date: i32,
        /// The date of day 0.
        first_day: i32,
        class_count: u32,
        max_duration: i32,
        /// The latest time of any course, from the start of its day.
        latest_time: i32,
        main_zone: ZoneId,
        /// How far clock changes can move the start of one day from whole days after another.
        clock_drift: i32,
    }

    struct Zone {
        name: Text,
        offsets: Span,
    }

    /// The UTC offset from an instant on. A zone's first one also holds before it.
    struct ZoneOffset {
        from: i64,
        seconds: i64,
    }

    struct Agency {
        id: Text,
        name: Text,
        url: Text,
        zone: ZoneId,
    }

    struct Route {
        id: Text,
        short_name: Text,
        long_name: Text,
        agency: AgencyId,
        /// `0xRRGGBB`, or [`NEVER`] for none.
        color: u32,
        text_color: u32,
        kind: u16,
        /// 1 if a rule names it.
        ruled: u16,
    }

    struct Stop {
        /// NaN where it has no position.
        lat: f64,
        lon: f64,
        id: Text,
        name: Text,
        code: Text,
        platform_code: Text,
        /// Empty unless it is a station.
        platforms: Span,
        parent: StopId,
        zone: ZoneId,
        /// Runs that call here or at its platforms, over the whole calendar.
        runs: u32,
        kind: u16,
        wheelchair: u16,
    }

    struct Trip {
        id: Text,
        headsign: Text,
        short_name: Text,
        block: Text,
        calls: Span,
        frequencies: Span,
        /// The first of its [`Times`], one for each call.
        times: u32,
        /// Its first departure, from noon minus twelve hours on the service date.
        start: i32,
        route: RouteId,
        dates: DaysId,
        /// 255 for none.
        direction: u8,
        wheelchair: u8,
        bikes: u8,
        /// 1 if a rule names it.
        ruled: u8,
    }

    #[derive(Eq, Hash)]
    struct Call {
        stop: StopId,
        sequence: u32,
        headsign: Text,
        pickup: u16,
        drop_off: u16,
    }

    /// Seconds from the first departure of a run.
    #[derive(Eq, Hash)]
    struct Times {
        arrival: i32,
        departure: i32,
    }

    struct Frequency {
        start: i32,
        end: i32,
        headway: u32,
        exact: u32,
    }

    /// A row of `transfers.txt`, kept so that links can be made again without the feed.
    struct TransferRow {
        from_stop: StopId,
        to_stop: StopId,
        from: Party,
        to: Party,
        kind: u32,
        /// [`NEVER`] where the row gives none.
        seconds: u32,
    }

    /// Bit `n` of the words stands for the date `first + n`.
    struct StoredDays {
        first: i32,
        words: Span,
    }

    /// How one gets from one stop to another, or to itself.
    struct Link {
        /// The other end.
        stop: StopId,
        /// For a change that no [`Rule`] matches.
        change: u32,
        /// For the first or last walk of a journey.
        walk: u32,
        /// The least of `change` and the times of the rules.
        fastest: u32,
        /// Sorted by `from`.
        rules: Span,
    }

    /// A trip and its route as rules see them: each is none unless a rule names it.
    #[derive(Eq, Hash, PartialOrd, Ord)]
    struct Party {
        trip: TripId,
        route: RouteId,
    }

    /// The time of changes between particular routes or trips. Each side names at most one of them.
    struct Rule {
        from: Party,
        to: Party,
        seconds: u32,
        rank: u32,
    }

    struct Day {
        /// Noon minus twelve hours in the main zone, in Unix seconds.
        start: i64,
        /// Days of one class have the same courses and transfers.
        class: u32,
        reserved: u32,
    }

    struct Line {
        /// Format 1 keeps a part of its index here.
        unused: u64,
        slots: Span,
        /// Sorted by start. Those that run on one day do not overtake each other, nor those of later days.
        courses: Span,
        /// The days on which any of them runs.
        days: DaysId,
        reserved: u32,
    }

    struct Slot {
        line: LineId,
        position: u16,
        doors: u16,
    }

    /// A slot, listed under its stop.
    struct Visit {
        line: LineId,
        position: u16,
        doors: u16,
        /// The latest departure of any course here, from its start.
        latest: i32,
    }

    struct Course {
        /// Where the list of its short waits lies among the transfers.
        list: u64,
        /// Its first departure, from the start of its day and within that day.
        start: i32,
        times: u32,
        days: DaysId,
        /// The first of its [`Margin`]s, or [`NEVER`] where all are zero.
        margins: u32,
        /// Their days do not overlap.
        members: Span,
    }

    /// The trip that serves a course on some of its days.
    struct Member {
        trip: TripId,
        /// The scheduled start, which tells the runs of a frequency trip apart.
        start: i32,
        /// From the service date to the day.
        shift: i32,
        days: DaysId,
        party: Party,
    }

    /// Two or three trips, each of which continues as the next.
    struct Chain {
        /// The last may be none.
        trips: [TripId; 3],
        /// The days from the service date of the first to those of the others.
        shifts: [i32; 2],
        /// The service dates of the first on which it holds.
        dates: DaysId,
    }

    #[derive(Eq, PartialOrd, Ord)]
    struct ChainOfTrip {
        trip: TripId,
        chain: u32,
    }

    /// The run of the last trip of a through run. Whoever rides the one gets off where and when the other does.
    #[derive(Eq, PartialOrd, Ord)]
    struct Tail {
        line: LineId,
        place: u16,
        /// The days from the through run's day to its own.
        shift: u16,
    }

    /// What the trips of a line are like.
    struct LineTraits {
        /// That of them all, or none.
        route: RouteId,
        /// A bit for each mode that occurs, and for each 0, 1 or 2 of the two fields of GTFS.
        modes: u16,
        wheelchair: u8,
        bikes: u8,
    }

    /// How much sooner or later than from any other trip one can change from a run at one call.
    #[derive(Eq, Hash)]
    struct Margin {
        advantage: i32,
        penalty: i32,
    }
}

impl Params {
    /// At most this many whole days lie within `seconds` of the start of a day.
    pub(crate) fn days_within(&self, seconds: i32) -> i32 {
        (seconds.saturating_add(self.clock_drift) / crate::model::DAY).clamp(0, 63)
    }
}

impl Stop {
    /// Whether it can be found by name.
    pub(crate) fn is_listed(&self) -> bool {
        self.kind <= 1 || self.runs > 0
    }

    /// A generic node or a boarding area at which no trip calls. No default walk leads to it.
    pub(crate) fn is_pathway_node(&self) -> bool {
        self.kind >= 3 && self.runs == 0
    }

    pub(crate) fn position(&self) -> Option<Position> {
        Some(Position { lat: self.lat, lon: self.lon }).filter(|position| position.is_valid())
    }
}

impl Party {
    pub(crate) const ANY: Self = Self { trip: TripId::NONE, route: RouteId::NONE };
}

impl Frequency {
    pub(crate) fn starts(&self) -> impl Iterator<Item = i32> + use<> {
        (self.start..self.end.max(self.start.saturating_add(1))).step_by(self.headway.max(1) as usize)
    }

    pub(crate) fn has_start(&self, start: i32) -> bool {
        let within = start == self.start || (self.start..self.end).contains(&start);
        within && start.abs_diff(self.start).is_multiple_of(self.headway)
    }
}

/// The doors at call `position` of `len`, given what the feed allows there.
pub(crate) fn doors(position: usize, len: usize, boards: bool, alights: bool) -> u16 {
    (u16::from(boards && position + 1 < len) * BOARDS) | (u16::from(alights && position > 0) * ALIGHTS)
}

impl Member {
    pub(crate) fn id(&self) -> RunId {
        RunId { trip: self.trip, start: self.start }
    }

    /// The service date and the run that it stands for on the day with this date.
    pub(crate) fn run_on(&self, day: Date) -> (Date, RunId) {
        (day.plus_days(self.shift.saturating_neg()), self.id())
    }
}
