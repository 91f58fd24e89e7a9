//! The routes under `/v1`, which run on a worker. `openapi.json` describes them.

use std::time::{Duration, Instant};

use serde::Serialize;
use tripbase::{Board, BoardEntry, Place, Router, Snapshot, Spread, StopMatch, Time};

use super::parameters::Parameters;
use super::problem::Problem;
use crate::commands::isochrone::isochrones;
use crate::commands::reach;
use crate::commands::routes::Listed;
use crate::filters;
use crate::request::{self, Answer, MOST_TRANSFERS, Request, RequestError, When};
use crate::spread_request::SpreadRequest;
use crate::values;

const MOST_JOURNEYS: u32 = 100;
const MOST_MATCHES: u32 = 100;
const MOST_BOARD_ENTRIES: u32 = 500;
const MOST_REACHED: u32 = 20_000;
const MOST_ISOCHRONES: usize = 6;
const MOST_METRES: f64 = 5000.0;

pub struct Question<'a> {
    pub parameters: Parameters<'a>,
    pub snapshot: &'a Snapshot,
    pub router: &'a mut Router,
    pub deadline: Instant,
    pub max_window: Duration,
}

pub struct Endpoint {
    pub path: &'static str,
    pub parameters: &'static [&'static str],
    /// Gives the JSON.
    pub answer: fn(Question<'_>) -> Result<Vec<u8>, Problem>,
}

/// The columns of `batch`. Its `id` is taken and not used, so that a row can be sent as it is.
const ROUTE_PARAMETERS: [&str; request::PARAMETERS.len() + 2] = {
    let mut names = ["id"; _];
    names[request::PARAMETERS.len()] = "lang";
    names.split_at_mut(request::PARAMETERS.len()).0.copy_from_slice(&request::PARAMETERS);
    names
};

const REACH_PARAMETERS: [&str; 15] =
    request::and_filters(&["from", "depart", "max_duration", "max_transfers", "radius", "limit", "offset"]);

const ISOCHRONE_PARAMETERS: [&str; 14] =
    request::and_filters(&["from", "depart", "arrive_by", "within", "max_transfers", "radius"]);

pub const ENDPOINTS: &[Endpoint] = &[
    Endpoint { path: "/v1/route", parameters: &ROUTE_PARAMETERS, answer: route },
    Endpoint { path: "/v1/stops", parameters: &["q", "limit"], answer: stops },
    Endpoint {
        path: "/v1/departures",
        parameters: &["stop", "at", "window", "limit", "arrivals", "radius", "lang"],
        answer: departures,
    },
    Endpoint { path: "/v1/reach", parameters: &REACH_PARAMETERS, answer: reach },
    Endpoint { path: "/v1/isochrone", parameters: &ISOCHRONE_PARAMETERS, answer: isochrone },
    Endpoint { path: "/v1/alerts", parameters: &["place", "at", "lang"], answer: alerts },
    Endpoint { path: "/v1/network", parameters: &["area"], answer: network },
    Endpoint { path: "/v1/routes", parameters: &["q"], answer: routes },
    Endpoint { path: "/v1/info", parameters: &[], answer: |question| json(&question.snapshot.info()?) },
];

fn json(value: &impl Serialize) -> Result<Vec<u8>, Problem> {
    let mut bytes = Vec::with_capacity(4 << 10);
    serde_json::to_writer(&mut bytes, value).map_err(Problem::internal)?;
    Ok(bytes)
}

impl Question<'_> {
    fn radius(&self) -> Result<Option<f64>, Problem> {
        self.parameters.value("radius", |text| match values::metres(text) {
            Ok(metres) if metres <= MOST_METRES => Ok(metres),
            _ => Err(format!("{text:?} is not a distance from 0 to {MOST_METRES} metres")),
        })
    }

    fn place_and_time(&self, place: &'static str, time: &'static str) -> Result<(Place, Time), Problem> {
        let place = request::place(self.snapshot, place, self.parameters.text(place), self.radius()?)?;
        let time = request::time(self.snapshot, time, self.parameters.text(time), &place)?;
        Ok((place, time))
    }

    fn check_window(&self, parameter: &str, seconds: u64) -> Result<(), Problem> {
        let most = self.max_window.as_secs();
        if seconds <= most {
            return Ok(());
        }
        let most = if most.is_multiple_of(3600) { format!("{}h", most / 3600) } else { format!("{most}s") };
        Err(Problem::invalid(parameter, format_args!("this server answers windows of up to {most}")))
    }
}

fn route(question: Question<'_>) -> Result<Vec<u8>, Problem> {
    // A server allows less than the command line does.
    question.radius()?;
    question.parameters.count("next", 1..=MOST_JOURNEYS)?;
    question.parameters.count("previous", 1..=MOST_JOURNEYS)?;
    let request = Request::read(question.snapshot, |name| question.parameters.text(name))?;
    if let When::Range(start, until) = request.when {
        question.check_window("until", until.unix().abs_diff(start.unix()))?;
    }
    let suspect = request.time_parameter();
    let remarks = &request.remarks(question.snapshot)?;
    let journeys =
        question.router.route(question.snapshot, &request.into_query().deadline(question.deadline));
    json(&Answer {
        id: None,
        remarks,
        journeys: &journeys.map_err(|cause| RequestError::blame(suspect, cause))?,
    })
}

fn stops(Question { parameters, snapshot, .. }: Question<'_>) -> Result<Vec<u8>, Problem> {
    #[derive(Serialize)]
    struct Matches<'a> {
        stops: Vec<StopMatch<'a>>,
    }
    let limit = parameters.count("limit", 1..=MOST_MATCHES)?.unwrap_or(10);
    match parameters.text("q") {
        "" => Err(Problem::invalid("q", "give a stop id, the start of a name, or lat,lon")),
        text => json(&Matches { stops: snapshot.search_places(text, limit)? }),
    }
}

fn routes(Question { parameters, snapshot, .. }: Question<'_>) -> Result<Vec<u8>, Problem> {
    json(&Listed { routes: snapshot.routes(parameters.text("q"))? })
}

fn departures(question: Question<'_>) -> Result<Vec<u8>, Problem> {
    #[derive(Serialize)]
    struct Entries<'a> {
        entries: Vec<BoardEntry<'a>>,
    }
    let Question { parameters, snapshot, .. } = &question;
    let limit = parameters.count("limit", 1..=MOST_BOARD_ENTRIES)?.unwrap_or(20);
    let window = parameters.value("window", values::duration)?;
    let window = window.unwrap_or(question.max_window.min(Duration::from_hours(24)));
    question.check_window("window", window.as_secs())?;
    let arrivals = parameters.value("arrivals", values::switch)?.unwrap_or(false);
    let (place, time) = question.place_and_time("stop", "at")?;
    let board = if arrivals { Board::arrivals(place, time) } else { Board::departures(place, time) };
    let entries = snapshot.board(&board.limit(limit).window(window));
    json(&Entries { entries: entries.map_err(|cause| RequestError::blame("at", cause))? })
}

fn reach(question: Question<'_>) -> Result<Vec<u8>, Problem> {
    #[derive(Serialize)]
    struct Page<'a> {
        departure: Time,
        total: usize,
        stops: Vec<reach::Row<'a>>,
        #[serde(skip_serializing_if = "Vec::is_empty")]
        warnings: Vec<String>,
    }
    let parameters = &question.parameters;
    let limit = parameters.count("limit", 1..=MOST_REACHED)?.unwrap_or(1000);
    let offset = parameters.count("offset", 0..=u32::MAX)?.unwrap_or(0);
    let max_duration = parameters.value("max_duration", values::duration)?;
    let max_transfers = parameters.count("max_transfers", 0..=MOST_TRANSFERS)?.map(|most| most as u8);
    let (from, time) = question.place_and_time("from", "depart")?;
    let filters = request::read_filters(question.snapshot, filters::NAMES.map(|name| parameters.text(name)))?;
    let warnings = question.snapshot.filter_warnings(&filters)?;
    let spread = Spread::new(from, time).filters(filters).deadline(question.deadline);
    let spread = max_duration.into_iter().fold(spread, Spread::max_duration);
    let spread = max_transfers.into_iter().fold(spread, Spread::max_transfers);
    let all = question.router.reach(question.snapshot, &spread);
    let all = all.map_err(|cause| RequestError::blame("depart", cause))?;
    let stops = all.iter().skip(offset).take(limit).map(|&reached| reach::Row::new(reached, false)).collect();
    json(&Page { departure: time, total: all.len(), stops, warnings })
}

fn isochrone(question: Question<'_>) -> Result<Vec<u8>, Problem> {
    let Question { parameters, snapshot, .. } = &question;
    let within = parameters.value("within", |text| {
        text.split(['|', ',']).map(values::duration).collect::<Result<Vec<_>, _>>()
    })?;
    let within = within.filter(|within| within.len() <= MOST_ISOCHRONES);
    let within = within.ok_or_else(|| {
        Problem::invalid("within", format_args!("give 1 to {MOST_ISOCHRONES} times, as in 15m|30m"))
    })?;
    let place = request::place(snapshot, "from", parameters.text("from"), question.radius()?)?;
    let request = SpreadRequest::read(snapshot, |name| parameters.text(name))?;
    let mut search = request.around(snapshot, place)?;
    search.spread = search.spread.deadline(question.deadline);
    json(&isochrones(snapshot, &request, &search, &within)?)
}

fn alerts(Question { parameters, snapshot, .. }: Question<'_>) -> Result<Vec<u8>, Problem> {
    json(&crate::commands::alerts::list(snapshot, parameters.text("place"), parameters.text("at"))?)
}

fn network(Question { parameters, snapshot, .. }: Question<'_>) -> Result<Vec<u8>, Problem> {
    let area = parameters.value("area", |text| {
        let degrees = text
            .split(',')
            .map(|part| part.trim().parse().ok().filter(|degrees: &f64| degrees.abs() <= 180.0));
        let area = degrees.collect::<Option<Vec<_>>>().and_then(|degrees| degrees.try_into().ok());
        area.ok_or_else(|| format!("{text:?} is not four numbers of degrees: south,west,north,east"))
    })?;
    json(&snapshot.sketch(area).map_err(|cause| RequestError::blame("area", cause))?)
}
