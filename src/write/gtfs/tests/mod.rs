//! Each test changes one thing in a tiny feed, and looks at the draft.

mod archives;
mod forms;
mod limits;
mod messages;
mod mistakes;
mod rules;

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use super::{ReadOptions, read};
use crate::format::timetable::Interpolate;
use crate::model::{Date, Id, Result};
use crate::write::draft::Draft;

const STOPS: &str = "stop_id,stop_name,stop_lat,stop_lon,location_type,parent_station
S,Zürich Café,47.5,8.5,1,
A,Alpha,47.51,8.51,0,S
B,Beta,47.6,-8.6,0,
C,Gamma,47.7,8.7,0,
";
const STOP_TIMES: &str = "trip_id,arrival_time,departure_time,stop_id,stop_sequence
t,08:00:00,08:00:00,A,1
t,08:05:00,08:06:00,B,2
u,09:00:00,09:00:00,B,1
u,09:30:00,09:30:00,C,2
";
const WEEKS: &str =
    "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date\n";
const TRANSFERS: &str = "from_stop_id,to_stop_id,transfer_type,min_transfer_time,from_route_id,to_route_id,from_trip_id,to_trip_id\n";
const FREQUENCIES: &str = "trip_id,start_time,end_time,headway_secs,exact_times\n";

#[derive(Clone)]
struct Tables(BTreeMap<String, Vec<u8>>);

/// A clean feed. Its service runs on Monday 4 and Wednesday 6 May 2026.
fn feed() -> Tables {
    Tables(BTreeMap::new())
        .with("agency.txt", "agency_id,agency_name,agency_timezone\na,Agency,Europe/Zurich\n")
        .with("stops.txt", STOPS)
        .with("routes.txt", "route_id,agency_id,route_short_name,route_type\nr,a,1,3\n")
        .with("trips.txt", "route_id,service_id,trip_id\nr,s,t\nr,s,u\n")
        .with("stop_times.txt", STOP_TIMES)
        .with("calendar.txt", format!("{WEEKS}s,1,0,1,0,0,0,0,20260504,20260510\n"))
}

impl Tables {
    fn with(mut self, file: &str, bytes: impl Into<Vec<u8>>) -> Self {
        self.0.insert(file.to_owned(), bytes.into());
        self
    }

    fn without(mut self, file: &str) -> Self {
        self.0.remove(file).unwrap();
        self
    }

    fn text(&self, file: &str) -> &str {
        str::from_utf8(&self.0[file]).unwrap()
    }

    fn plus(self, file: &str, rows: &str) -> Self {
        let text = format!("{}{rows}\n", self.text(file));
        self.with(file, text)
    }

    fn replace(self, file: &str, old: &str, new: &str) -> Self {
        assert!(self.text(file).contains(old), "{file} has no {old:?}");
        let text = self.text(file).replace(old, new);
        self.with(file, text)
    }

    /// Saves every table in another way.
    fn saved<B: Into<Vec<u8>>>(self, save: impl Fn(&str) -> B) -> Self {
        Self(self.0.keys().map(|file| (file.clone(), save(self.text(file)).into())).collect())
    }

    /// Gives trip `t` these calls, each as `arrival,departure,stop,sequence`.
    fn calls(self, calls: &[&str]) -> Self {
        let rows: String = calls.iter().map(|call| format!("t,{call}\n")).collect();
        self.replace("stop_times.txt", "t,08:00:00,08:00:00,A,1\nt,08:05:00,08:06:00,B,2\n", &rows)
    }

    fn write(&self, folder: &Path) {
        fs::create_dir_all(folder).unwrap();
        for (file, bytes) in &self.0 {
            fs::write(folder.join(file), bytes).unwrap();
        }
    }

    fn read_with(&self, name: &str, options: &ReadOptions) -> Result<Draft> {
        let folder = tempfile::tempdir().unwrap();
        self.write(folder.path());
        read(folder.path(), name, options)
    }

    fn draft(&self) -> Draft {
        self.read_with("toy", &options()).unwrap()
    }

    fn error(&self) -> String {
        self.read_with("toy", &options()).map(|_| ()).unwrap_err().to_string()
    }

    #[track_caller]
    fn fails_with(&self, parts: &[&str]) {
        assert_has(&self.error(), parts);
    }

    /// Asserts that it reads as the clean feed does, with these warnings.
    #[track_caller]
    fn reads_clean(&self, expected: &[(&str, u64)]) {
        let draft = self.draft();
        assert_eq!(warnings(&draft), expected);
        assert_eq!(content(draft), content(feed().draft()));
    }
}

fn date(text: &str) -> Date {
    text.parse().unwrap()
}

fn options() -> ReadOptions {
    ReadOptions {
        encoding: None,
        first_date: date("2000-01-01"),
        last_date: date("2099-12-31"),
        interpolate: Interpolate::Distance,
    }
}

/// All that does not depend on how the feed was saved.
fn content(draft: Draft) -> String {
    let dates: Vec<Vec<_>> = draft.services.iter().map(|days| days.iter().collect()).collect();
    format!(
        "{dates:?} {:?}",
        Draft { feeds: Vec::new(), warnings: Vec::new(), services: Vec::new(), ..draft }
    )
}

fn warnings(draft: &Draft) -> Vec<(&str, u64)> {
    draft.warnings.iter().map(|warning| (warning.kind.as_str(), warning.count)).collect()
}

/// The calls of the first trip, as `stop arrival departure`.
fn calls(draft: &Draft) -> Vec<String> {
    let clock = |time: i32| format!("{}:{:02}:{:02}", time / 3600, time / 60 % 60, time % 60);
    let stop = |call: &crate::write::draft::Call| &draft.stops[call.stop.index()].id;
    let calls = draft.trips[0].calls.iter();
    calls.map(|call| format!("{} {} {}", stop(call), clock(call.arrival), clock(call.departure))).collect()
}

/// The dates of the first trip.
fn dates(draft: &Draft) -> Vec<String> {
    draft.services[draft.trips[0].service as usize].iter().map(|date| date.to_string()).collect()
}

#[track_caller]
fn assert_has(message: &str, parts: &[&str]) {
    for part in parts {
        assert!(message.contains(part), "{part:?} is not in: {message}");
    }
}
