use super::parts::{FeedRoute, FeedStop, FeedTransfer, FeedTrip, TransferRule};

/// A timetable made in code, to build a database without a GTFS feed.
///
/// Its parts name each other by id and may be added in any order. They are checked when the
/// database is built. Nothing is repaired: an unknown id or a time that runs backwards is an error.
///
/// ```
/// use std::time::Duration;
/// use tripbase::{Date, Feed, TransferRule};
///
/// let at = |hour: u64, minute: u64| Duration::from_mins(hour * 60 + minute);
/// let (first, last): (Date, Date) = ("2026-01-01".parse()?, "2026-12-31".parse()?);
///
/// let mut feed = Feed::new("island", "Europe/Lisbon");
/// feed.station("port", "Port").position(38.531, -28.625);
/// feed.stop("port-1", "Port").station("port").platform("1");
/// feed.stop("school", "School").position(38.540, -28.640);
/// feed.route("1", "Line 1").color(0x0055AA);
/// feed.trip("1-out", "1")
///     .dates(first.through(last).filter(|date| date.weekday() < 5))
///     .call("port-1", at(8, 0), at(8, 0))
///     .call("school", at(8, 12), at(8, 12))
///     .every(Duration::from_mins(30), at(8, 0), at(18, 0));
/// feed.transfer("port", "port", TransferRule::Minimum(Duration::from_mins(4)));
/// # Ok::<(), tripbase::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Feed {
    pub(super) name: String,
    pub(super) zone: String,
    pub(super) stops: Vec<FeedStop>,
    pub(super) routes: Vec<FeedRoute>,
    pub(super) trips: Vec<FeedTrip>,
    pub(super) transfers: Vec<FeedTransfer>,
    /// Two trips, and the type of transfer between them: 4 or 5.
    pub(super) trip_links: Vec<([String; 2], u8)>,
}

impl Feed {
    /// An empty timetable whose times are in an IANA time zone, such as `Europe/Berlin`.
    ///
    /// The name is that of its agency, and the prefix of its ids in a database of several feeds.
    pub fn new(name: impl Into<String>, time_zone: impl Into<String>) -> Self {
        let name = name.into();
        let zone = time_zone.into();
        Self {
            name,
            zone,
            stops: Vec::new(),
            routes: Vec::new(),
            trips: Vec::new(),
            transfers: Vec::new(),
            trip_links: Vec::new(),
        }
    }

    /// Adds a stop or a platform.
    pub fn stop(&mut self, id: impl Into<String>, name: impl Into<String>) -> &mut FeedStop {
        self.stops.push_mut(FeedStop::new(id.into(), name.into(), 0))
    }

    /// Adds a station, which stands for the stops that name it in [`FeedStop::station`].
    pub fn station(&mut self, id: impl Into<String>, name: impl Into<String>) -> &mut FeedStop {
        self.stops.push_mut(FeedStop::new(id.into(), name.into(), 1))
    }

    /// Adds a route, under the short name that its vehicles show.
    pub fn route(&mut self, id: impl Into<String>, name: impl Into<String>) -> &mut FeedRoute {
        self.routes.push_mut(FeedRoute::new(id.into(), name.into()))
    }

    /// Adds a trip of a route. It needs dates, and at least two calls.
    pub fn trip(&mut self, id: impl Into<String>, route: impl Into<String>) -> &mut FeedTrip {
        self.trips.push_mut(FeedTrip::new(id.into(), route.into()))
    }

    /// Adds a rule for changing from one stop or station to another, in that direction only.
    pub fn transfer(
        &mut self,
        from: impl Into<String>,
        to: impl Into<String>,
        rule: TransferRule,
    ) -> &mut FeedTransfer {
        self.transfers.push_mut(FeedTransfer {
            stops: [from.into(), to.into()],
            routes: [None, None],
            trips: [None, None],
            rule,
        })
    }

    /// Lets passengers stay seated from each run of one trip into the next run of another, if that leaves within
    /// twelve hours. It takes the place of what the first trip's [block](FeedTrip::block) says.
    pub fn stay_seated(&mut self, from_trip: impl Into<String>, to_trip: impl Into<String>) -> &mut Self {
        self.trip_links.push(([from_trip.into(), to_trip.into()], 4));
        self
    }

    /// Makes passengers get off between two trips of one [block](FeedTrip::block).
    pub fn must_get_off(&mut self, from_trip: impl Into<String>, to_trip: impl Into<String>) -> &mut Self {
        self.trip_links.push(([from_trip.into(), to_trip.into()], 5));
        self
    }
}
