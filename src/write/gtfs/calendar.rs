//! `calendar.txt` and `calendar_dates.txt`.

use std::collections::HashMap;

use super::ids::Ids;
use super::source::{Limit, Schema, Source};
use super::warnings::{
    BACKWARD_DATES, BLANK_WEEKDAY, IDLE_SERVICE, MISSING_ID, MISSPELT_SERVICE, UNKNOWN_SERVICE,
    UNUSED_SERVICE,
};
use super::{parse, typos};
use crate::model::{Date, DaySet, Error, Result};
use crate::write::draft::window::Window;
use crate::write::draft::{Trip, limits};

const WEEKLY: Schema<10> = Schema {
    file: "calendar.txt",
    columns: [
        "service_id",
        "start_date",
        "end_date",
        "monday",
        "tuesday",
        "wednesday",
        "thursday",
        "friday",
        "saturday",
        "sunday",
    ],
    required: 10,
    limit: Limit::ENTITIES,
};

const EXCEPTIONS: Schema<3> = Schema {
    file: "calendar_dates.txt",
    columns: ["service_id", "date", "exception_type"],
    required: 3,
    limit: Limit { rows: Limit::EVENTS.rows, bytes: Limit::ENTITIES.bytes },
};

/// How many services of `calendar.txt` with the same digits one of `calendar_dates.txt` is compared with.
const MOST_COMPARED: usize = 200;

pub(super) struct Calendar {
    pub ids: Ids,
    services: Vec<Service>,
}

#[derive(Default)]
struct Service {
    id: String,
    /// The row that first names it.
    file: &'static str,
    line: u64,
    /// The range of the weekly pattern, unless that has no day.
    range: Option<(Date, Date)>,
    weekdays: [bool; 7],
    added: Vec<Date>,
    removed: Vec<Date>,
}

pub(super) fn read(source: &mut Source) -> Result<Calendar> {
    let mut ids = Ids::new(&UNKNOWN_SERVICE);
    let mut services = Vec::new();
    source.optional(&WEEKLY, |[id, start, end, days @ ..], warnings| {
        if ids.define(id, warnings) {
            let first = start.required(parse::date)?;
            let last = end.required(parse::date)?;
            if last < first {
                end.warn(&BACKWARD_DATES, warnings);
            }
            let mut service = Service::new(id.text, WEEKLY.file, id.row.line());
            for (runs, day) in service.weekdays.iter_mut().zip(days) {
                match day.optional(parse::flag)? {
                    Some(flag) => *runs = flag,
                    None => day.warn(&BLANK_WEEKDAY, warnings),
                }
            }
            service.range = service.weekdays.contains(&true).then_some((first, last));
            services.push(service);
        }
        Ok(())
    })?;
    source.optional(&EXCEPTIONS, |[id, date, kind], warnings| {
        if id.text.is_empty() {
            id.warn(&MISSING_ID, warnings);
            return Ok(());
        }
        let number = ids.get(id.text).map_or(services.len(), |number| number as usize);
        if number == services.len() {
            if number as u64 >= WEEKLY.limit.rows {
                return Err(id.error(format!("the feed exceeds the limit of {} services", WEEKLY.limit.rows)));
            }
            ids.insert(id.text);
            services.push(Service::new(id.text, EXCEPTIONS.file, id.row.line()));
        }
        let date = date.required(parse::date)?;
        match parse::integer(kind.text) {
            Ok(1) => services[number].added.push(date),
            Ok(2) => services[number].removed.push(date),
            _ => return Err(kind.error("expected 1 (the date is added) or 2 (it is removed)")),
        }
        Ok(())
    })?;
    if services.is_empty() {
        let message = "nothing to route: neither this table nor calendar_dates.txt gives any service dates";
        return Err(source.error(WEEKLY.file, message));
    }
    Ok(Calendar { ids, services })
}

impl Calendar {
    /// The dates of the services that `trips` use. The trips get numbers into that list.
    pub(super) fn into_day_sets(
        mut self,
        source: &mut Source,
        trips: &mut [Trip],
        window: Window,
    ) -> Result<Vec<DaySet>> {
        self.report_misspellings(source, trips);
        let mut used = Vec::new();
        let mut numbers = vec![None; self.services.len()];
        for trip in trips {
            let stated = trip.service as usize;
            trip.service = *numbers[stated].get_or_insert_with(|| {
                used.push(std::mem::take(&mut self.services[stated]));
                used.len() as u32 - 1
            });
        }
        // The services that were taken left no file behind.
        for service in self.services.iter().filter(|service| service.file == EXCEPTIONS.file) {
            let origin = source.origin(service.file);
            source.warnings.add(&UNUSED_SERVICE, || origin.value(service.line, "service_id", &service.id));
        }
        // All are measured before any is made, so that too much is refused at once.
        let mut days = 0;
        for service in &mut used {
            service.removed.sort_unstable();
            let origin = source.origin(service.file);
            let locate = || origin.value(service.line, "service_id", &service.id);
            let Some((first, last)) = service.first_and_last() else {
                source.warnings.add(&IDLE_SERVICE, locate);
                continue;
            };
            window.report_cut(first, last, &mut source.warnings, locate);
            days += window.days_within(first, last);
            limits::check_service_days(days)
                .map_err(|message| Error::Input { location: Box::new(locate()), message })?;
        }
        Ok(used.into_iter().map(|service| service.day_set(window)).collect())
    }

    /// A misspelling splits a service in two. Of these, one has no dates or no trips.
    fn report_misspellings(&self, source: &mut Source, trips: &[Trip]) {
        let mut used = vec![false; self.services.len()];
        trips.iter().for_each(|trip| used[trip.service as usize] = true);
        let services =
            |file| self.services.iter().zip(&used).filter(move |(service, _)| service.file == file);
        // Names that differ in a digit are numbered, not misspelt.
        let digits = |name: &str| name.replace(|c: char| !c.is_ascii_digit(), "");
        let mut weekly = HashMap::<String, Vec<(String, bool)>>::new();
        for (service, &is_used) in services(WEEKLY.file) {
            let name = typos::plain(&service.id);
            weekly.entry(digits(&name)).or_default().push((name, is_used));
        }
        for (service, &is_used) in services(EXCEPTIONS.file) {
            let name = typos::plain(&service.id);
            let is_meant = |(other, other_is_used): &(String, bool)| match service.added.is_empty() {
                true => (is_used || *other_is_used) && typos::are_alike(&name, other),
                false => is_used != *other_is_used && name == *other,
            };
            if weekly
                .get(&digits(&name))
                .is_some_and(|others| others.iter().take(MOST_COMPARED).any(is_meant))
            {
                let origin = source.origin(service.file);
                source
                    .warnings
                    .add(&MISSPELT_SERVICE, || origin.value(service.line, "service_id", &service.id));
            }
        }
    }
}

impl Service {
    fn new(id: &str, file: &'static str, line: u64) -> Self {
        Self { id: id.to_owned(), file, line, ..Self::default() }
    }

    fn keeps(&self, date: &Date) -> bool {
        self.removed.binary_search(date).is_err()
    }

    fn weekly(&self, (first, last): (Date, Date)) -> impl DoubleEndedIterator<Item = Date> {
        first.through(last).filter(|date| self.weekdays[usize::from(date.weekday())] && self.keeps(date))
    }

    fn added(&self) -> impl Iterator<Item = Date> + Clone {
        self.added.iter().copied().filter(|date| self.keeps(date))
    }

    fn first_and_last(&self) -> Option<(Date, Date)> {
        let first = self.range.and_then(|range| self.weekly(range).next());
        let last = self.range.and_then(|range| self.weekly(range).next_back());
        self.added().chain(first).min().zip(self.added().chain(last).max())
    }

    fn day_set(&self, window: Window) -> DaySet {
        let range = self.range.map(|(first, last)| (first.max(window.first), last.min(window.last)));
        let weekly = range.into_iter().flat_map(|range| self.weekly(range));
        weekly.chain(self.added().filter(|&date| window.contains(date))).collect()
    }
}
