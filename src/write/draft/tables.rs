use crate::model::{AgencyId, DaySet, FeedInfo, Position, RouteId, StopId, TripId, Warning};

/// One or more feeds, cleaned: ids are unique, references resolve and times never run backwards.
#[derive(Clone, Debug, Default)]
pub(crate) struct Draft {
    pub feeds: Vec<FeedInfo>,
    pub agencies: Vec<Agency>,
    pub stops: Vec<Stop>,
    pub routes: Vec<Route>,
    pub services: Vec<DaySet>,
    pub trips: Vec<Trip>,
    /// The texts that calls name as their headsign.
    pub stop_headsigns: Vec<String>,
    pub transfers: Vec<Transfer>,
    pub warnings: Vec<Warning>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Agency {
    pub id: String,
    pub name: String,
    pub url: String,
    /// An IANA name that the bundled zone data knows.
    pub zone: String,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Stop {
    pub id: String,
    pub name: String,
    pub code: String,
    pub platform_code: String,
    pub position: Option<Position>,
    /// GTFS `location_type`: 0 is a stop or platform, 1 a station.
    pub kind: u8,
    pub parent: Option<StopId>,
    /// The zone in which its times are shown: its station's, its own or its feed's.
    pub zone: String,
    pub wheelchair: u8,
    /// Its name in other languages, sorted.
    pub translations: Vec<String>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Route {
    pub id: String,
    pub agency: AgencyId,
    pub short_name: String,
    pub long_name: String,
    /// GTFS `route_type`, basic or extended.
    pub kind: u16,
    /// `0xRRGGBB`.
    pub color: Option<u32>,
    pub text_color: Option<u32>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Trip {
    pub id: String,
    pub route: RouteId,
    /// An index into [`Draft::services`]. The set may be empty.
    pub service: u32,
    pub headsign: String,
    pub short_name: String,
    pub block: String,
    pub direction: Option<u8>,
    pub wheelchair: u8,
    pub bikes: u8,
    /// At least two, in order.
    pub calls: Vec<Call>,
    /// If there are any, they give the trip's starts, and the calls only its running times.
    pub frequencies: Vec<Frequency>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Call {
    pub stop: StopId,
    pub sequence: u32,
    /// Seconds from noon minus twelve hours on the service date.
    pub arrival: i32,
    pub departure: i32,
    /// One more than an index into [`Draft::stop_headsigns`], or 0 for the trip's headsign.
    pub headsign: u32,
    /// GTFS `pickup_type`. Only 1 forbids.
    pub pickup: u8,
    pub drop_off: u8,
}

/// A row of `frequencies.txt` with a positive headway and `start <= end`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Frequency {
    pub start: i32,
    pub end: i32,
    pub headway: u32,
    pub exact: bool,
}

/// A row of `transfers.txt`. The stops that a row of type 4 or 5 leaves out are filled in.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Transfer {
    pub from_stop: StopId,
    pub to_stop: StopId,
    pub from_route: Option<RouteId>,
    pub to_route: Option<RouteId>,
    pub from_trip: Option<TripId>,
    pub to_trip: Option<TripId>,
    /// GTFS `transfer_type`, 0 to 5.
    pub kind: u8,
    /// `min_transfer_time`, as given.
    pub seconds: Option<u32>,
}
