//! Questions about one place and all others.

use std::time::{Duration, Instant};

use crate::database::View;
use crate::model::Time;
use crate::query::filters::Filters;
use crate::query::places::Place;
use crate::query::search::common::Accesses;
use crate::query::search::question::Limits;
use crate::storage::Checked;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Direction {
    /// Journeys start at the place.
    Leaving,
    /// Journeys end there.
    Arriving,
}

impl Direction {
    pub(super) fn opposite(self) -> Self {
        if self == Self::Leaving { Self::Arriving } else { Self::Leaving }
    }

    /// Turns a time into a signed one, and back.
    pub(super) fn signed(self, time: i32) -> i32 {
        if self == Self::Leaving { time } else { time.saturating_neg() }
    }

    /// Puts what belongs to the place and to the other end in the order of travel.
    pub(super) fn ends<T>(self, own: T, other: T) -> [T; 2] {
        if self == Self::Leaving { [own, other] } else { [other, own] }
    }

    /// The walks between a place and the stops around it.
    pub(super) fn walks(self, view: &View<'_>, place: &Place) -> Checked<Accesses> {
        match self {
            Self::Leaving => Accesses::from_origin(view, place),
            Self::Arriving => Accesses::to_destination(view, place),
        }
    }
}

/// Setting out from one place to wherever one can get, or getting there from wherever one can.
///
/// ```
/// use std::time::Duration;
/// use tripbase::{Router, Spread};
///
/// # #[cfg(feature = "gtfs")] {
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("demo.tripbase");
/// # tripbase::Builder::new().gtfs("tools/cli/demo").write(&path)?;
/// # let snapshot = tripbase::Database::open(&path)?.snapshot();
/// let market = snapshot.place("Old Market")?;
/// let nine = snapshot.local_time("2027-05-04 09:00", &market)?;
/// let spread = Spread::arrive_by(market, nine).max_duration(Duration::from_mins(30));
/// let in_time = Router::new().reach(&snapshot, &spread)?;
/// let harbour = in_time.iter().find(|reached| reached.stop.name == "Harbour").expect("a bus goes there");
/// assert!(harbour.departure < nine);
/// # }
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Spread {
    pub(super) place: Place,
    pub(super) time: Time,
    pub(super) direction: Direction,
    pub(super) limits: Limits,
    pub(super) filters: Filters,
    pub(super) split: Option<u8>,
}

impl Spread {
    /// Leaving `from` at or after `time`, and arriving as early as possible.
    pub fn new(from: Place, time: Time) -> Self {
        let direction = Direction::Leaving;
        Self { place: from, time, direction, limits: Limits::default(), filters: Filters::new(), split: None }
    }

    /// Arriving at `to` by `time`, and leaving as late as possible.
    pub fn arrive_by(to: Place, time: Time) -> Self {
        Self { direction: Direction::Arriving, ..Self::new(to, time) }
    }

    /// As for a [`Query`](crate::Query::max_duration).
    pub fn max_duration(self, duration: Duration) -> Self {
        Self { limits: Limits { max_duration: Some(duration), ..self.limits }, ..self }
    }

    /// As for a [`Query`](crate::Query::max_transfers).
    pub fn max_transfers(self, max_transfers: u8) -> Self {
        Self { limits: Limits { max_transfers, ..self.limits }, ..self }
    }

    /// As for a [`Query`](crate::Query::filters).
    pub fn filters(self, filters: Filters) -> Self {
        Self { filters, ..self }
    }

    /// As for a [`Query`](crate::Query::deadline).
    pub fn deadline(self, deadline: Instant) -> Self {
        Self { limits: Limits { deadline: Some(deadline), ..self.limits }, ..self }
    }

    /// Also splits each time into walking, waiting and riding. Of a window, it is the time at this
    /// [percentile](crate::TravelTimes::percentile) that is split.
    pub fn split(self, percent: u8) -> Self {
        Self { split: Some(percent), ..self }
    }
}
