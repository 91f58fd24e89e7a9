//! The parts of `gtfs-realtime.proto` that trip updates and alerts need. Other fields are passed over.

use prost::Message;

/// The year 2200. A later instant is a mistake, most often one in milliseconds.
pub(super) const LATEST_INSTANT: u64 = 7_258_118_400;

#[derive(Message)]
pub(super) struct FeedMessage {
    #[prost(message, optional, tag = "1")]
    pub header: Option<FeedHeader>,
    /// Each is decoded alone, so that a bad one does not sink the rest.
    #[prost(bytes = "vec", repeated, tag = "2")]
    pub entities: Vec<Vec<u8>>,
}

#[derive(Message)]
pub(super) struct FeedHeader {
    #[prost(string, optional, tag = "1")]
    pub version: Option<String>,
    /// 0 for `FULL_DATASET`, 1 for `DIFFERENTIAL`.
    #[prost(int32, tag = "2")]
    pub incrementality: i32,
    #[prost(uint64, tag = "3")]
    pub timestamp: u64,
    #[prost(string, tag = "4")]
    pub feed_version: String,
}

#[derive(Message)]
pub(super) struct FeedEntity {
    #[prost(string, tag = "1")]
    pub id: String,
    #[prost(bool, tag = "2")]
    pub is_deleted: bool,
    #[prost(message, optional, tag = "3")]
    pub trip_update: Option<TripUpdate>,
    #[prost(message, optional, tag = "5")]
    pub alert: Option<Alert>,
}

/// As much of an entity as tells its kind.
#[derive(Message)]
pub(super) struct EntityOutline {
    #[prost(bool, tag = "2")]
    pub is_deleted: bool,
    #[prost(message, optional, tag = "3")]
    pub trip_update: Option<()>,
    #[prost(message, optional, tag = "5")]
    pub alert: Option<()>,
}

#[derive(Message)]
pub(super) struct Alert {
    #[prost(message, repeated, tag = "1")]
    pub periods: Vec<TimeRange>,
    #[prost(message, repeated, tag = "5")]
    pub about: Vec<EntitySelector>,
    #[prost(int32, tag = "6")]
    pub cause: i32,
    #[prost(int32, tag = "7")]
    pub effect: i32,
    #[prost(message, required, tag = "8")]
    pub url: TranslatedString,
    #[prost(message, required, tag = "10")]
    pub header: TranslatedString,
    #[prost(message, required, tag = "11")]
    pub description: TranslatedString,
    #[prost(int32, tag = "14")]
    pub severity: i32,
}

/// A side of 0 is open.
#[derive(Message)]
pub(super) struct TimeRange {
    #[prost(uint64, tag = "1")]
    pub start: u64,
    #[prost(uint64, tag = "2")]
    pub end: u64,
}

#[derive(Message)]
pub(super) struct EntitySelector {
    #[prost(string, tag = "1")]
    pub agency_id: String,
    #[prost(string, tag = "2")]
    pub route_id: String,
    #[prost(int32, optional, tag = "3")]
    pub route_type: Option<i32>,
    #[prost(message, required, tag = "4")]
    pub trip: TripDescriptor,
    #[prost(string, tag = "5")]
    pub stop_id: String,
    #[prost(uint32, optional, tag = "6")]
    pub direction_id: Option<u32>,
}

#[derive(Message)]
pub(super) struct TranslatedString {
    #[prost(message, repeated, tag = "1")]
    pub translations: Vec<Translation>,
}

#[derive(Message)]
pub(super) struct Translation {
    /// Bytes, so that a text in another encoding loses a letter rather than the alert.
    #[prost(bytes = "vec", tag = "1")]
    pub text: Vec<u8>,
    #[prost(string, tag = "2")]
    pub language: String,
}

#[derive(Message)]
pub(super) struct TripUpdate {
    #[prost(message, required, tag = "1")]
    pub trip: TripDescriptor,
    #[prost(message, repeated, tag = "2")]
    pub stops: Vec<StopTimeUpdate>,
    #[prost(int32, optional, tag = "5")]
    pub delay: Option<i32>,
    #[prost(message, required, tag = "6")]
    pub properties: TripProperties,
}

/// Producers write an empty string as often as they leave a field out, so the two are read alike.
#[derive(Message)]
pub(super) struct TripDescriptor {
    #[prost(string, tag = "1")]
    pub trip_id: String,
    #[prost(string, tag = "2")]
    pub start_time: String,
    #[prost(string, tag = "3")]
    pub start_date: String,
    /// One of [`trip`].
    #[prost(int32, tag = "4")]
    pub relationship: i32,
    #[prost(string, tag = "5")]
    pub route_id: String,
    #[prost(uint32, optional, tag = "6")]
    pub direction_id: Option<u32>,
    #[prost(bytes = "vec", optional, tag = "7")]
    pub modified_trip: Option<Vec<u8>>,
}

pub(super) mod trip {
    pub(crate) const SCHEDULED: i32 = 0;
    pub(crate) const ADDED: i32 = 1;
    pub(crate) const UNSCHEDULED: i32 = 2;
    pub(crate) const CANCELED: i32 = 3;
    pub(crate) const REPLACEMENT: i32 = 5;
    pub(crate) const DUPLICATED: i32 = 6;
    pub(crate) const DELETED: i32 = 7;
    pub(crate) const NEW: i32 = 8;
}

#[derive(Message)]
pub(super) struct TripProperties {
    #[prost(string, tag = "1")]
    pub trip_id: String,
    #[prost(string, tag = "2")]
    pub start_date: String,
    #[prost(string, tag = "3")]
    pub start_time: String,
    #[prost(string, tag = "5")]
    pub headsign: String,
}

#[derive(Message)]
pub(super) struct StopTimeUpdate {
    #[prost(uint32, optional, tag = "1")]
    pub sequence: Option<u32>,
    #[prost(message, required, tag = "2")]
    pub arrival: StopTimeEvent,
    #[prost(message, required, tag = "3")]
    pub departure: StopTimeEvent,
    #[prost(string, tag = "4")]
    pub stop_id: String,
    /// One of [`stop`], or else the call takes place.
    #[prost(int32, tag = "5")]
    pub relationship: i32,
    #[prost(message, optional, tag = "6")]
    pub properties: Option<StopTimeProperties>,
}

pub(super) mod stop {
    pub(crate) const SKIPPED: i32 = 1;
    pub(crate) const NO_DATA: i32 = 2;
}

/// A time of 0 is none.
#[derive(Clone, Copy, Message)]
pub(super) struct StopTimeEvent {
    #[prost(int32, optional, tag = "1")]
    pub delay: Option<i32>,
    #[prost(int64, tag = "2")]
    pub time: i64,
    #[prost(int64, tag = "4")]
    pub scheduled_time: i64,
}

#[derive(Message)]
pub(super) struct StopTimeProperties {
    #[prost(string, tag = "1")]
    pub assigned_stop_id: String,
    #[prost(string, tag = "2")]
    pub headsign: String,
    /// As in `stop_times.txt`: only 1 forbids.
    #[prost(int32, optional, tag = "3")]
    pub pickup_type: Option<i32>,
    #[prost(int32, optional, tag = "4")]
    pub drop_off_type: Option<i32>,
}

impl FeedHeader {
    pub(super) fn instant(&self) -> Option<i64> {
        (1..=LATEST_INSTANT).contains(&self.timestamp).then_some(self.timestamp as i64)
    }

    /// Whether the message replaces those before it.
    pub(super) fn is_full(&self) -> bool {
        self.incrementality != 1
    }
}

impl TripUpdate {
    pub(super) fn is_cancellation(&self) -> bool {
        matches!(self.trip.relationship, trip::CANCELED | trip::DELETED)
    }
}

impl StopTimeEvent {
    pub(super) fn time(&self) -> Option<i64> {
        Some(self.time).filter(|&time| time != 0)
    }

    pub(super) fn scheduled_time(&self) -> Option<i64> {
        Some(self.scheduled_time).filter(|&time| time != 0)
    }

    /// The instant that it gives without a schedule to count from.
    pub(super) fn instant(&self) -> Option<i64> {
        self.time().or(self.scheduled_time().map(|time| time.saturating_add(self.delay().into())))
    }
}

impl StopTimeUpdate {
    pub(super) fn assigned_stop_id(&self) -> &str {
        self.properties.as_ref().map_or("", |properties| &properties.assigned_stop_id)
    }

    pub(super) fn is_skipped(&self) -> bool {
        self.relationship == stop::SKIPPED
    }

    /// About when the schedule has this call, if the update tells.
    pub(super) fn planned_instant(&self) -> Option<i64> {
        let planned = |event: &StopTimeEvent| Some(event.time()?.saturating_sub(event.delay().into()));
        planned(&self.departure).or(planned(&self.arrival))
    }
}
