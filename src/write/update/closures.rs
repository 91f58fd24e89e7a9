//! Obeys NO_SERVICE alerts, by giving each run that they may reach a [`Closure`].
//!
//! A closure holds a stretch of time rather than a list of calls. So a bus that is due at a stop just
//! before it closes passes it once a delay makes it late, without another look at the alerts.

use std::collections::BTreeSet;
use std::ops::Range;

use rustc_hash::FxHashMap;

use super::{Transaction, rejected};
use crate::format::alerts::{Period, Selector, StoredAlert, Subject};
use crate::format::edits::{AddedTrip, Closure, LiveCall};
use crate::model::{DAY, Date, Id, Result, RunId, StopId, Time, TripId};

/// How far ahead a period is obeyed. One without an end would otherwise change every day of the calendar.
const OBEYED_SECONDS: i64 = 31 * DAY as i64;
/// Runs that are scheduled this near to a period get its closure, in case they are late or early.
const MARGIN: i64 = 3 * 3600;

/// Each may be tried on every trip.
const MAX_RULES: usize = 100_000;

/// One selector of an alert in one of its periods.
struct Rule<'r> {
    source: &'r str,
    alert: &'r str,
    selector: &'r Selector,
    platforms: Vec<StopId>,
    times: Range<i64>,
}

impl Transaction<'_> {
    pub(super) fn lift_closures(&mut self, source: &str) -> Result<()> {
        let state = self.state.sources.get_mut(source).and_then(|state| state.alerts.as_mut());
        for date in state.map(|state| std::mem::take(&mut state.dates)).unwrap_or_default() {
            for edit in self.day(date)?.runs.values_mut() {
                edit.closures.retain(|closure| closure.source != source);
            }
        }
        Ok(())
    }

    /// Closes what the alerts of a source name, from the date that its state gives.
    pub(super) fn lay_closures(&mut self, source: &str) -> Result<()> {
        let alerts = self.alerts_of(source)?;
        let rules = self.rules(source, &alerts)?;
        if rules.is_empty() {
            return Ok(());
        }
        let mut found = self.close_scheduled(&rules)?;
        let mut dates = BTreeSet::new();
        for rule in &rules {
            dates.extend(self.dates_near(&rule.times)?);
        }
        for &date in &dates {
            let edits = self.day(date)?.runs.iter();
            let added: Vec<_> = edits.filter_map(|(&run, edit)| Some((run, edit.added.clone()?))).collect();
            for (run, trip) in added {
                found.extend(
                    self.close_added(&rules, date, &trip)?.into_iter().map(|closure| (date, run, closure)),
                );
            }
        }
        for (date, run, closure) in found {
            let closures = &mut self.edit(date, run)?.closures;
            closures.extend((!closures.contains(&closure)).then_some(closure));
        }
        if let Some(state) = self.state.sources.get_mut(source).and_then(|state| state.alerts.as_mut()) {
            state.dates = dates;
        }
        Ok(())
    }

    /// The closures of all sources for a run that is being added.
    pub(super) fn closures_of_added(&self, date: Date, trip: &AddedTrip) -> Result<Vec<Closure>> {
        let mut closures = Vec::new();
        for (source, state) in &self.state.sources {
            if state.alerts.as_ref().is_some_and(|alerts| alerts.dates.contains(&date)) {
                closures.extend(self.close_added(
                    &self.rules(source, &self.alerts_of(source)?)?,
                    date,
                    trip,
                )?);
            }
        }
        Ok(closures)
    }

    fn rules<'r>(&self, source: &'r str, alerts: &'r [StoredAlert]) -> Result<Vec<Rule<'r>>> {
        let state = self.state.sources.get(source).and_then(|state| state.alerts.as_ref());
        let Some(first_date) = state.and_then(|state| state.obeyed_from) else { return Ok(Vec::new()) };
        let from = i64::from(first_date.0) * i64::from(DAY);
        let is_dated = state.is_some_and(|state| state.timestamp.is_some());
        let mut rules = Vec::new();
        for alert in alerts.iter().filter(|alert| alert.effect == "no_service") {
            let closes = |selector: &&Selector| {
                !selector.partly
                    && (selector.stop.is_some() || selector.route.is_some() || selector.trip.is_some())
            };
            for selector in alert.about.iter().filter(closes) {
                let platforms =
                    selector.stop.map(|stop| self.platforms(stop)).transpose()?.unwrap_or_default();
                for times in alert.periods.iter().map(|period| obeyed_part(period, from, is_dated)) {
                    let rule = || Rule {
                        source,
                        alert: &alert.id,
                        selector,
                        platforms: platforms.clone(),
                        times: times.clone(),
                    };
                    rules.extend((!times.is_empty()).then(rule));
                }
            }
            if rules.len() > MAX_RULES {
                return Err(rejected(format!(
                    "its alerts hold more than {MAX_RULES} closures, which are too many to obey"
                )));
            }
        }
        Ok(rules)
    }

    /// The service dates whose runs can be under way near `times`.
    fn dates_near(&self, times: &Range<i64>) -> Result<impl Iterator<Item = Date> + use<>> {
        let (first, last) = self.service_dates()?;
        let longest = i64::from(self.view.timetable.params()?.latest_time);
        let from = Time::from_unix(times.start.saturating_sub(longest + MARGIN)).date().plus_days(-2);
        let to = Time::from_unix(times.end.saturating_add(MARGIN)).date().plus_days(1);
        Ok(from.max(first).through(to.min(last)))
    }

    fn close_scheduled(&mut self, rules: &[Rule<'_>]) -> Result<Vec<(Date, RunId, Closure)>> {
        let timetable = self.view.timetable;
        let mut by_stop = FxHashMap::<_, Vec<_>>::default();
        let mut by_trip = FxHashMap::<_, Vec<_>>::default();
        let mut by_route = FxHashMap::<_, Vec<_>>::default();
        for (number, rule) in rules.iter().enumerate() {
            match (&rule.selector.trip, rule.selector.route) {
                (Some(id), _) => by_trip.entry(timetable.find_trip(id)?).or_default().push(number),
                (_, Some(route)) if rule.platforms.is_empty() => {
                    by_route.entry(route).or_default().push(number)
                }
                _ => rule.platforms.iter().for_each(|&stop| by_stop.entry(stop).or_default().push(number)),
            }
        }
        let mut found = Vec::new();
        for (index, record) in timetable.trips.all()?.iter().enumerate() {
            let trip = TripId::at(index);
            let calls = if by_stop.is_empty() { &[] } else { timetable.calls.span(record.calls)? };
            let lists = calls.iter().map(|call| by_stop.get(&call.stop));
            let lists = lists.chain([by_trip.get(&Some(trip)), by_route.get(&record.route)]);
            let numbers: BTreeSet<usize> = lists.flatten().flatten().copied().collect();
            for rule in numbers.into_iter().map(|number| &rules[number]) {
                for date in self.dates_near(&rule.times)? {
                    let starts = if timetable.has_date(record.dates, date)? {
                        timetable.starts(record)?
                    } else {
                        Vec::new()
                    };
                    for start in starts {
                        let trip_id = timetable.text(record.id)?;
                        let subject = Subject {
                            trip_id,
                            route: record.route,
                            direction: record.direction,
                            date,
                            start,
                        };
                        let run = RunId { trip, start };
                        if rule.selector.fits(&timetable, &subject)?
                            && let Some(closure) =
                                self.closure(rule, &subject, &LiveCall::of_schedule(&timetable, run)?)?
                        {
                            self.spend(record.calls.len as usize)?;
                            found.push((date, run, closure));
                        }
                    }
                }
            }
        }
        Ok(found)
    }

    fn close_added(&self, rules: &[Rule<'_>], date: Date, trip: &AddedTrip) -> Result<Vec<Closure>> {
        let start = trip.calls.first().map_or(0, |call| call.planned_departure);
        let subject = Subject { trip_id: &trip.id, route: trip.route, direction: u8::MAX, date, start };
        let mut closures = Vec::new();
        for rule in rules {
            if rule.selector.fits(&self.view.timetable, &subject)? {
                closures.extend(self.closure(rule, &subject, &trip.calls)?);
            }
        }
        Ok(closures)
    }

    /// What a rule means for a run that it selects, if the run comes near its place and time.
    fn closure(&self, rule: &Rule<'_>, run: &Subject<'_>, calls: &[LiveCall]) -> Result<Option<Closure>> {
        let service_start = self.view.timetable.route_clock(run.route)?.service_start(run.date);
        let [from, until] = [rule.times.start, rule.times.end].map(|time| time.saturating_sub(service_start));
        let there =
            || calls.iter().filter(|call| rule.platforms.is_empty() || rule.platforms.contains(&call.stop));
        let (Some(first), Some(last)) = (there().next(), there().next_back()) else { return Ok(None) };
        // An alert about one trip takes out all of a run that is under way at any time of its period.
        let is_whole_run =
            rule.platforms.is_empty() && (rule.selector.trip.is_some() || rule.selector.start.is_some());
        let margin = if is_whole_run { 0 } else { MARGIN };
        if i64::from(last.departure) + margin < from || i64::from(first.arrival) - margin >= until {
            return Ok(None);
        }
        // Far from the run, a side is left open. It then stays the same as the obeyed time moves on.
        let is_far = |time: i64, call: &LiveCall| time.abs_diff(call.arrival.into()) > DAY as u64;
        Ok(Some(Closure {
            source: rule.source.to_owned(),
            alert: rule.alert.to_owned(),
            stops: rule.platforms.clone(),
            from: if is_whole_run || from < first.arrival.into() && is_far(from, first) {
                i32::MIN
            } else {
                from as i32
            },
            until: if is_whole_run || until > last.arrival.into() && is_far(until, last) {
                i32::MAX
            } else {
                until as i32
            },
        }))
    }
}

/// A period that is over is left out, unless its message has no timestamp to tell that by.
fn obeyed_part(period: &Period, from: i64, is_dated: bool) -> Range<i64> {
    let from = period
        .end
        .filter(|&end| end <= from && !is_dated)
        .map_or(from, |end| end.saturating_sub(OBEYED_SECONDS));
    let start = period.start.map_or(from, |start| start.max(from));
    start..period.end.unwrap_or(i64::MAX).min(start.saturating_add(OBEYED_SECONDS))
}
