//! Turns named text parameters into a spread. `reach`, `isochrone`, `matrix` and Python all ask this way.

use std::time::Duration;

use tripbase::{Error, Filters, Place, Snapshot, Spread, Time};

use crate::request::{self, MOST_TRANSFERS, RequestError, When, and_filters, optional};
use crate::{filters, values};

/// The last two of its own, `until` and `since`, give a window.
pub const PARAMETERS: [&str; 16] = and_filters(&[
    "depart",
    "arrive_by",
    "date",
    "max_duration",
    "max_transfers",
    "radius",
    "until",
    "since",
]);
const TIMES: [&str; 5] = ["depart", "arrive_by", "date", "until", "since"];
const LONGEST_WINDOW_MINUTES: u64 = 48 * 60;

/// All of a question but its place, on whose clock the times are read.
pub struct SpreadRequest {
    times: [String; TIMES.len()],
    max_duration: Option<Duration>,
    max_transfers: Option<u8>,
    pub radius: Option<f64>,
    filters: Filters,
    /// The percentile whose time is to be split.
    pub split: Option<u8>,
}

/// The question for one place.
pub struct Search {
    pub spread: Spread,
    pub time: Time,
    /// In its window, or 1.
    pub minutes: usize,
}

impl SpreadRequest {
    /// Reads the [`PARAMETERS`], each of which `get` gives as text, empty if absent. No time means now.
    pub fn read<'t>(snapshot: &Snapshot, get: impl Fn(&str) -> &'t str) -> Result<Self, RequestError> {
        // One present for all places.
        let now = Time::now().to_string();
        let is_now = |name: &str| match get(name).trim() {
            "" => name == "depart" && get("arrive_by").is_empty() && get("date").is_empty(),
            text => text.eq_ignore_ascii_case("now"),
        };
        if !get("since").is_empty() && get("arrive_by").is_empty() {
            return Err(RequestError::malformed(
                "since",
                "it goes with arrive_by, as until does with depart",
            ));
        }
        let max_transfers = optional(&get, "max_transfers", |text| values::whole(text, 0..=MOST_TRANSFERS))?;
        Ok(Self {
            times: TIMES.map(|name| if is_now(name) { now.clone() } else { get(name).to_owned() }),
            max_duration: optional(&get, "max_duration", values::duration)?,
            max_transfers: max_transfers.map(|most| most as u8),
            radius: optional(&get, "radius", values::metres)?,
            filters: request::read_filters(snapshot, filters::NAMES.map(&get))?,
            split: None,
        })
    }

    fn time(&self, name: &str) -> &str {
        TIMES.iter().position(|known| *known == name).map_or("", |index| &self.times[index])
    }

    /// Whether journeys end at the place.
    pub fn arrives(&self) -> bool {
        !self.time("arrive_by").is_empty()
    }

    pub fn has_window(&self) -> bool {
        !self.time("until").is_empty() || !self.time("since").is_empty()
    }

    pub fn around(&self, snapshot: &Snapshot, place: Place) -> Result<Search, RequestError> {
        let when = When::read(snapshot, &place, |name| self.time(name))?;
        let time = when.time();
        let window = match (when, self.time("since")) {
            (When::Range(_, until), _) => Some(("until", until.unix() - time.unix())),
            (_, "") => None,
            (_, since) => {
                Some(("since", time.unix() - request::start_time(snapshot, since, time, &place)?.unix()))
            }
        };
        let minutes = window.map_or(1, |(_, seconds)| u64::try_from(seconds).unwrap_or(0).div_ceil(60));
        if let Some((name, _)) = window.filter(|_| !(1..=LONGEST_WINDOW_MINUTES).contains(&minutes)) {
            let side = if self.arrives() { "before the arrival" } else { "after the departure" };
            return Err(RequestError::malformed(name, format!("it must lie {side}, by at most 48 hours")));
        }
        let mut spread =
            if self.arrives() { Spread::arrive_by(place, time) } else { Spread::new(place, time) };
        spread = self.max_duration.into_iter().fold(spread, Spread::max_duration);
        spread = self.max_transfers.into_iter().fold(spread, Spread::max_transfers);
        spread = self.split.into_iter().fold(spread, Spread::split);
        Ok(Search { spread: spread.filters(self.filters.clone()), time, minutes: minutes as usize })
    }

    pub fn warnings(&self, snapshot: &Snapshot, time: Time) -> Result<Vec<String>, Error> {
        request::warnings(snapshot, time, &self.filters)
    }

    /// For an error of the search, which is most often a date that is not covered.
    pub fn blame(&self, cause: Error) -> RequestError {
        RequestError::blame(if self.arrives() { "arrive_by" } else { "depart" }, cause)
    }
}
