//! Says how much of a travel time is walking, waiting and riding.

use std::time::Duration;

use serde::ser::{Serialize, SerializeStruct, Serializer};

use super::sweep::Sweep;
use crate::model::Time;
use crate::query::journey::{Journey, Leg};
use crate::query::places::Place;
use crate::query::search::common::{Accesses, Ends, Found, Hop};
use crate::query::search::question::Query;
use crate::storage::Checked;

/// The parts of a travel time, which add up to it.
///
/// It serializes as `walk_seconds`, `wait_seconds` and `ride_seconds`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct TimeSplit {
    /// To the first stop, between stops, and from the last.
    pub walking: Duration,
    /// At stops. For a spread, also before setting out or after arriving early.
    pub waiting: Duration,
    /// On board.
    pub riding: Duration,
}

fn between(from: Time, to: Time) -> Duration {
    Duration::from_secs(u64::try_from(to.unix() - from.unix()).unwrap_or(0))
}

impl TimeSplit {
    /// The parts of a journey, from its departure to its arrival.
    pub fn of(journey: &Journey<'_>) -> Self {
        let mut split = Self::default();
        let mut on_board_since = journey.departure;
        for leg in &journey.legs {
            match leg {
                Leg::Walk(walk) => split.walking += between(walk.departure, walk.arrival),
                Leg::Ride(ride) => {
                    let from = if ride.stay_seated { on_board_since } else { ride.departure };
                    split.riding += between(from, ride.arrival);
                    on_board_since = ride.arrival;
                }
            }
        }
        split.waiting =
            between(journey.departure, journey.arrival).saturating_sub(split.walking + split.riding);
        split
    }

    /// With all the rest of so many seconds spent waiting.
    pub(super) fn within(self, seconds: i32) -> Self {
        let whole = Duration::from_secs(seconds.unsigned_abs().into());
        Self { waiting: whole.saturating_sub(self.walking + self.riding), ..self }
    }

    /// Of a travel time of so many seconds between the place of a sweep and `other`. Without hops, it is a walk.
    pub(super) fn of_hops(
        sweep: &Sweep<'_, '_>,
        other: &Place,
        hops: Vec<Hop>,
        seconds: i32,
    ) -> Checked<Self> {
        let Sweep { spread, window, sieve, .. } = sweep;
        let (Some(&first), Some(&last)) = (hops.first(), hops.last()) else {
            return Ok(Self {
                walking: Duration::from_secs(seconds.unsigned_abs().into()),
                ..Self::default()
            });
        };
        let other_walks = spread.direction.opposite().walks(window.view, other)?;
        let [first_walks, last_walks] = spread.direction.ends(sweep.walks.clone(), other_walks);
        let walk = |walks: &Accesses, stop| walks.at(stop).map_or(0, |walk| walk.seconds);
        let first_run = window.run(first.line, first.key)?;
        let last_run = window.run(last.line, last.key)?;
        let departure =
            first_run.departure(first.board).wrapping_sub(walk(&first_walks, first_run.stop(first.board)));
        let arrival =
            last_run.arrival(last.alight).wrapping_add(walk(&last_walks, last_run.stop(last.alight)));
        // The legs are made as for a query, so that both count the same walks.
        let [from, to] = spread.direction.ends(spread.place.clone(), other.clone());
        let query = &Query::depart_at(from, to, spread.time);
        let ends = Ends { view: window.view, query, sieve, first_walks, last_walks };
        Ok(Self::of(&ends.journey(window, &Found { departure, arrival, hops })?).within(seconds))
    }
}

impl Serialize for TimeSplit {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut fields = serializer.serialize_struct("TimeSplit", 3)?;
        fields.serialize_field("walk_seconds", &self.walking.as_secs())?;
        fields.serialize_field("wait_seconds", &self.waiting.as_secs())?;
        fields.serialize_field("ride_seconds", &self.riding.as_secs())?;
        fields.end()
    }
}
