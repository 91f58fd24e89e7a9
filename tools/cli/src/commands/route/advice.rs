//! Finds out what would have to be wider for a query to have an answer.

use std::time::{Duration, Instant};

use tripbase::{Filters, Journey, Router, Snapshot};

use crate::filters::{self, FilterArgs};
use crate::output::format;
use crate::request::{MOST_TRANSFERS, Request, When, read_filters};
use crate::search_args::{SearchArgs, no_stop_near};

/// Between places that nothing joins, the search for the next journey would walk the whole calendar.
const PATIENCE: Duration = Duration::from_secs(2);

pub fn for_no_journey(
    snapshot: &Snapshot,
    request: &Request,
    search: &SearchArgs,
    filters: &FilterArgs,
) -> tripbase::Result<Vec<String>> {
    let lonely = [&request.from, &request.to].into_iter().filter(|place| place.is_empty());
    let lonely = lonely.map(|place| Ok(sentence(&no_stop_near(&snapshot.place_name(place)?, search.radius))));
    let mut advice = lonely.collect::<tripbase::Result<Vec<_>>>()?;
    if !advice.is_empty() {
        return Ok(advice);
    }
    let info = snapshot.info()?;
    let longest = Duration::from_secs(info.options.max_duration_seconds.into());
    let mut probe = Probe { snapshot, router: Router::new(), deadline: Instant::now() + PATIENCE };
    let without_filters = probe.without_filters(request, filters);
    let more_changes = Request { max_transfers: Some(MOST_TRANSFERS as u8), ..request.clone() };
    let longer = Request { max_duration: Some(longest), ..request.clone() };
    let both = Request { max_transfers: more_changes.max_transfers, ..longer.clone() };
    let hours = |journey: &Journey<'_>| duration_needed(request.when, journey).div_ceil(3600) * 3600;
    let longer_flag =
        |journey| format!("--max-duration {}", duration_flag(hours(&journey).min(longest.as_secs())));
    if let Some(rides) = probe.run(more_changes).iter().map(|journey| journey.rides).min() {
        advice.push(format!("--max-transfers {} finds one.", rides.saturating_sub(1)));
    }
    if let Some(journey) = probe.run(longer).into_iter().min_by_key(hours) {
        advice.push(format!("{} finds one.", longer_flag(journey)));
    } else if advice.is_empty()
        && let Some(journey) = probe.run(both).into_iter().min_by_key(hours)
    {
        let transfers = journey.rides.saturating_sub(1);
        advice.push(format!("{} with --max-transfers {transfers} finds one.", longer_flag(journey)));
    }
    advice.extend(probe.nearest_in_time(request));
    advice.splice(..0, without_filters);
    if advice.is_empty() {
        advice.push("Allowing more changes, more time or another day found none either.".to_owned());
        advice.push("Try a stop nearby, or lat,lon with a --radius that takes in more stops.".to_owned());
    }
    advice.push(format!("The timetable covers {} to {}.", info.first_date, info.last_date));
    Ok(advice)
}

struct Probe<'a> {
    snapshot: &'a Snapshot,
    router: Router,
    deadline: Instant,
}

impl<'a> Probe<'a> {
    /// Advice is an extra, so a search that fails or takes too long just finds nothing.
    fn run(&mut self, request: Request) -> Vec<Journey<'a>> {
        self.router.route(self.snapshot, &request.into_query().deadline(self.deadline)).unwrap_or_default()
    }

    /// Says so if there is a journey without the filters, and which of them alone stand in its way.
    fn without_filters(&mut self, request: &Request, args: &FilterArgs) -> Option<String> {
        let snapshot = self.snapshot;
        let mut finds = |filters| !self.run(Request { filters, ..request.clone() }).is_empty();
        if request.filters.is_empty() || !finds(Filters::new()) {
            return None;
        }
        let mut culprits = Vec::new();
        for (index, name) in filters::NAMES.iter().enumerate() {
            let mut others = args.texts();
            if !std::mem::take(&mut others[index]).is_empty()
                && read_filters(snapshot, others).is_ok_and(&mut finds)
            {
                culprits.push(format!("--{}", name.replace('_', "-")));
            }
        }
        Some(match culprits.is_empty() {
            true => "The filters rule out every journey; there is one without them.".to_owned(),
            false => {
                format!("The filters rule out every journey; there is one without {}.", culprits.join(" or "))
            }
        })
    }

    /// The next journey in the direction of the query, or else the one in the other direction.
    fn nearest_in_time(&mut self, request: &Request) -> Option<String> {
        let (time, forward) = match request.when {
            When::DepartAt(time) | When::Range(time, _) | When::Next(time, _) => (time, true),
            When::ArriveBy(time) | When::Previous(time, _) => (time, false),
        };
        [forward, !forward].into_iter().find_map(|forward| {
            let (when, which, flag) = match forward {
                true => (When::Next(time, 1), "next", "--next"),
                false => (When::Previous(time, 1), "last", "--previous"),
            };
            let journeys = self.run(Request { when, ..request.clone() });
            let departure = journeys.first()?.departure;
            let day = format::day(departure.date());
            let clock = format::clock(departure);
            Some(format!("The {which} one leaves on {day} at {clock}; --at {time} {flag} 1 shows it."))
        })
    }
}

/// In seconds, counted as the query counts them.
fn duration_needed(when: When, journey: &Journey<'_>) -> u64 {
    let (start, end) = match when {
        When::DepartAt(time) => (time, journey.arrival),
        When::ArriveBy(time) => (journey.departure, time),
        _ => (journey.departure, journey.arrival),
    };
    end.unix().abs_diff(start.unix())
}

fn duration_flag(seconds: u64) -> String {
    if seconds.is_multiple_of(3600) { format!("{}h", seconds / 3600) } else { format!("{seconds}s") }
}

fn sentence(message: &str) -> String {
    let mut chars = message.chars();
    chars.next().into_iter().flat_map(char::to_uppercase).chain(chars).chain(['.']).collect()
}
