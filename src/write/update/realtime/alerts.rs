//! Reads a service alert, and finds what it is about in the timetable.

use super::matching::Start;
use super::message::{Alert, EntitySelector, LATEST_INSTANT, TimeRange, TranslatedString};
use super::reading::Reading;
use crate::format::alerts::{Period, Selector, StoredAlert, Translation};
use crate::model::{AgencyId, Error, Id, Result, Time};
use crate::write::update::rejected;

/// Every reader holds the alerts on its heap.
const MAX_ALERTS: usize = 10_000;
/// Each ride may weigh every period of an alert for each thing that it names.
const MAX_PAIRS: usize = 100_000;

/// The names of each enum, in the order of their numbers from 1.
const CAUSES: [&str; 13] = [
    "unknown_cause",
    "other_cause",
    "technical_problem",
    "strike",
    "demonstration",
    "accident",
    "holiday",
    "weather",
    "maintenance",
    "construction",
    "police_activity",
    "medical_emergency",
    "special_event",
];
const EFFECTS: [&str; 11] = [
    "no_service",
    "reduced_service",
    "significant_delays",
    "detour",
    "additional_service",
    "modified_service",
    "other_effect",
    "unknown_effect",
    "stop_moved",
    "no_effect",
    "accessibility_issue",
];
const SEVERITIES: [&str; 4] = ["unknown_severity", "info", "warning", "severe"];

impl Reading<'_, '_> {
    pub(super) fn read_alert(&mut self, id: String, alert: &Alert) -> Result<()> {
        let earlier =
            self.alerts.iter().position(|earlier| !self.is_full && !id.is_empty() && earlier.id == id);
        if let Some(earlier) = earlier {
            self.alerts.remove(earlier);
        }
        match self.stored_alert(&id, alert) {
            Ok(stored) => {
                self.tally.kept_alert(&id);
                self.alerts.insert(earlier.unwrap_or(self.alerts.len()), stored);
            }
            Err(Error::Rejected { message, .. }) => {
                self.tally.skipped_alerts += 1;
                self.tally.skipped(&id, message);
            }
            Err(error) => return Err(error),
        }
        Ok(())
    }

    fn stored_alert(&mut self, id: &str, alert: &Alert) -> Result<StoredAlert> {
        if self.alerts.len() >= MAX_ALERTS {
            return Err(rejected(format!("a source has at most {MAX_ALERTS} alerts")));
        }
        if alert.about.len().saturating_mul(alert.periods.len().max(1)) > MAX_PAIRS {
            return Err(rejected(format!(
                "the alert has more than {MAX_PAIRS} pairs of a period and a thing that it names"
            )));
        }
        let mut about = Vec::new();
        for selector in &alert.about {
            match self.selector(selector)? {
                Some(selector) => about.push(selector),
                None => self.tally.note("what an alert names and the timetable lacks was left out"),
            }
        }
        if about.is_empty() {
            return Err(rejected("the alert names nothing that is in the timetable"));
        }
        let mut periods: Vec<_> = alert.periods.iter().map(|range| self.period(range)).collect();
        periods.extend(periods.is_empty().then(Period::default));
        let name =
            |names: &[&'static str], number: i32| names.get((number as usize).wrapping_sub(1)).copied();
        let mut url = translations(&alert.url);
        // Pages make a link of it, and other schemes can run code there.
        let is_web =
            |url: &str| ["http://", "https://"].iter().any(|web| url.to_ascii_lowercase().starts_with(web));
        url.retain(|url| is_web(&url.text));
        Ok(StoredAlert {
            id: id.to_owned(),
            periods,
            about,
            cause: name(&CAUSES, alert.cause).unwrap_or("unknown_cause").to_owned(),
            effect: name(&EFFECTS, alert.effect).unwrap_or("unknown_effect").to_owned(),
            severity: name(&SEVERITIES, alert.severity).unwrap_or("unknown_severity").to_owned(),
            header: translations(&alert.header),
            description: translations(&alert.description),
            url,
        })
    }

    /// Producers write "until further notice" as the largest number they have, and some count milliseconds.
    fn period(&mut self, range: &TimeRange) -> Period {
        let is_millis = |time: u64| (1_000_000_000_000..=1000 * LATEST_INSTANT).contains(&time);
        if is_millis(range.start) || is_millis(range.end) {
            self.tally.note("a period in milliseconds was read as such");
        }
        let [start, end] =
            [range.start, range.end].map(|time| if is_millis(time) { time / 1000 } else { time });
        Period {
            start: (start > 0).then_some(start.min(LATEST_INSTANT) as i64),
            end: (1..=LATEST_INSTANT).contains(&end).then_some(end as i64),
        }
    }

    /// None if it selects nothing in the timetable.
    fn selector(&mut self, named: &EntitySelector) -> Result<Option<Selector>> {
        let timetable = self.transaction.view.timetable;
        let Ok(start) = Start::read(&named.trip.start_date, &named.trip.start_time) else { return Ok(None) };
        let direction = named.direction_id.or(named.trip.direction_id);
        let mut selector = Selector { date: start.date, start: start.time, ..Selector::default() };
        if let Some(id) = [&named.route_id, &named.trip.route_id].into_iter().find(|id| !id.is_empty()) {
            let Some(route) = timetable.find_route(&self.full_id(id))? else { return Ok(None) };
            selector.route = Some(route);
            selector.direction = direction.map(|direction| direction.min(2) as u8);
        }
        if !named.trip.trip_id.is_empty() && !self.select_trip(&named.trip.trip_id, &mut selector)? {
            return Ok(None);
        }
        if !named.stop_id.is_empty() {
            let Some(stop) = self.find_stop(&named.stop_id)? else { return Ok(None) };
            // An entrance, a node or a boarding area stands for what it is a part of.
            let record = timetable.stops.all()?.get(stop.index()).filter(|record| record.kind > 1);
            selector.partly = record.is_some();
            selector.stop = record.and_then(|record| record.parent.some()).or(Some(stop));
        }
        // Beside a route or a trip, the type adds nothing, and producers often get it wrong.
        if selector.route.is_none() && selector.trip.is_none() {
            selector.route_type =
                named.route_type.map(|kind| (kind.try_into().unwrap_or(u16::MAX), self.prefix.clone()));
        }
        let names_more = selector.route.is_some() || selector.trip.is_some() || selector.stop.is_some();
        if !named.agency_id.is_empty() {
            match self.find_agency(&named.agency_id)? {
                AgencyMatch::Found(agency) => selector.agency = Some(agency),
                AgencyMatch::OnlyAnother if names_more => self.tally.note("an unknown agency_id was ignored"),
                _ => return Ok(None),
            }
        }
        Ok((names_more || selector.agency.is_some() || selector.route_type.is_some()).then_some(selector))
    }

    /// Says whether the trip is known, by its id or else by its route and start.
    fn select_trip(&mut self, id: &str, selector: &mut Selector) -> Result<bool> {
        let timetable = self.transaction.view.timetable;
        let id = self.full_id(id);
        let is_known = match timetable.find_trip(&id)? {
            Some(trip) => {
                selector.start = selector
                    .start
                    .filter(|_| timetable.trip(trip).is_ok_and(|trip| trip.frequencies.len > 0));
                true
            }
            None => {
                let (first, last) = self.transaction.service_dates()?;
                let near = selector.date.unwrap_or(Time::from_unix(self.now).date());
                let mut is_added = false;
                for date in near.plus_days(-2).max(first).through(near.plus_days(1).min(last)) {
                    is_added |= self.transaction.find_added(date, &id)?.is_some();
                }
                selector.start = selector.start.filter(|_| !is_added);
                is_added
            }
        };
        selector.trip = is_known.then_some(id);
        Ok(is_known || selector.route.is_some() && selector.start.is_some())
    }

    fn find_agency(&self, id: &str) -> Result<AgencyMatch> {
        let timetable = &self.transaction.view.timetable;
        let mut of_feed = Vec::new();
        for agency in timetable.agency_ids()? {
            let own = timetable.agency_names(agency)?.id.strip_prefix(&self.prefix);
            of_feed.extend(own.map(|own| (agency, own)));
        }
        Ok(match (of_feed.iter().find(|agency| agency.1 == id), &of_feed[..]) {
            // A feed's only agency need not have an id.
            (Some(&(agency, _)), _) | (None, &[(agency, "")]) => AgencyMatch::Found(agency),
            (None, [_]) => AgencyMatch::OnlyAnother,
            (None, _) => AgencyMatch::Unknown,
        })
    }
}

enum AgencyMatch {
    Found(AgencyId),
    /// The feed has one agency, under another id.
    OnlyAnother,
    Unknown,
}

fn translations(text: &TranslatedString) -> Vec<Translation> {
    let all = text.translations.iter().map(|translation| Translation {
        language: translation.language.trim().to_owned(),
        text: String::from_utf8_lossy(&translation.text).trim().to_owned(),
    });
    all.filter(|translation| !translation.text.is_empty()).collect()
}
