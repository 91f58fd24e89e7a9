//! A tiny feed under updates, with runs and answers as text.

use std::fmt::Debug;

use tempfile::TempDir;
use tripbase::{
    Applied, Board, BoardEntry, Builder, Call, Date, Pages, Query, Result, Router, Snapshot, Time, Updater,
};

use crate::feed_message::message;
use crate::scenario::{at, builder, outline};
use crate::support::Built;

pub const TODAY: &str = "2026-05-04";

/// Stops for [`LINE`], of which `B` and `B2` are the platforms of `S`.
pub const STOPS: &str = "#stops.txt
    stop_id,stop_name,location_type,parent_station,stop_lat,stop_lon
    A,A,,,50,8\nS,S,1\nB,B,0,S\nB2,B2,0,S\nC,C\nD,D\nE,E";
/// Its calls have the `stop_sequence` 0 to 4.
pub const LINE: &str = "t/R: A 08:00, B 08:10-08:12, C 08:20, D 08:30, E 08:40";
pub const ON_TIME: &str = "A 08:00, B 08:10-08:12, C 08:20, D 08:30, E 08:40";

/// One feed from 1 to 10 May, twice. Both take every update, and the second is compacted after each, so
/// every question is put to a log and to a fresh build.
pub struct Live(pub [Built; 2]);

impl Live {
    pub fn new(feed: &str) -> Self {
        Self::with(feed, |builder| builder)
    }

    /// [`LINE`], more trips, and [`STOPS`].
    pub fn line(more_trips: &str) -> Self {
        Self::new(&format!("{LINE}\n{more_trips}\n{STOPS}"))
    }

    pub fn with(feed: &str, adjust: impl Fn(Builder) -> Builder) -> Self {
        Self([Pages::All, Pages::None].map(|pages| build(feed, |builder| adjust(builder.pages(pages)))))
    }

    pub fn update(&self, write: impl Fn(&mut Updater) -> Result<Applied>) -> Result<Applied> {
        let mut updaters = self.0.each_ref().map(|built| Updater::open(&built.database).unwrap());
        let [logged, folded] = updaters.each_mut().map(write);
        let changed = |result: &Result<Applied>| result.as_ref().map(|applied| applied.changed_runs).ok();
        assert_eq!(changed(&logged), changed(&folded));
        if logged.is_ok() {
            self.0.iter().for_each(|built| _ = built.database.snapshot().verify(10).unwrap());
            updaters[1].compact().unwrap();
        }
        logged
    }

    /// Each operation is the inside of a JSON object, with `'` for `"`. Without dates it is for [`TODAY`].
    pub fn try_apply(&self, operations: &[&str]) -> Result<Applied> {
        self.update(|updater| updater.apply_json_lines(json_lines(operations).as_bytes()))
    }

    #[track_caller]
    pub fn apply(&self, operations: &[&str]) -> Applied {
        self.try_apply(operations).unwrap()
    }

    /// Applies trip updates as a full data set of 07:55.
    #[track_caller]
    pub fn feed(&self, updates: &[&str]) -> Applied {
        self.receive("feed", &message("07:55", updates))
    }

    #[track_caller]
    pub fn receive(&self, source: &str, message: &[u8]) -> Applied {
        self.update(|updater| updater.apply_realtime(source, message)).unwrap()
    }

    #[track_caller]
    pub fn ask<T: PartialEq + Debug>(&self, question: impl Fn(&Snapshot) -> T) -> T {
        let [logged, folded] = self.0.each_ref().map(|built| question(&built.database.snapshot()));
        assert_eq!(logged, folded, "from the log and after compaction");
        logged
    }

    #[track_caller]
    pub fn depart(&self, from: &str, to: &str, time: &str) -> Vec<String> {
        self.ask(|snapshot| depart(snapshot, from, to, time))
    }

    /// One detail of each departure from `stop` on [`TODAY`].
    #[track_caller]
    pub fn board<T: PartialEq + Debug>(&self, stop: &str, detail: impl Fn(&BoardEntry<'_>) -> T) -> Vec<T> {
        self.ask(|snapshot| {
            let board = Board::departures(snapshot.place_by_id(stop).unwrap(), at("00:00"));
            snapshot.board(&board).unwrap().iter().map(&detail).collect()
        })
    }

    /// Today's run as [`ON_TIME`] shows one, or `cancelled`, or `none`.
    #[track_caller]
    pub fn run(&self, trip: &str) -> String {
        self.run_on(trip, TODAY, None)
    }

    #[track_caller]
    pub fn run_on(&self, trip: &str, date: &str, start_time: Option<i32>) -> String {
        self.ask(|snapshot| match snapshot.trip_starting(trip, Some(day(date)), start_time) {
            Ok(run) if run.cancelled => "cancelled".to_owned(),
            Ok(run) => run.calls.iter().map(call_text).collect::<Vec<_>>().join(", "),
            Err(_) => "none".to_owned(),
        })
    }
}

pub fn build(feed: &str, adjust: impl FnOnce(Builder) -> Builder) -> Built {
    let folder = TempDir::new().unwrap();
    let builder = builder(&folder.path().join("feed"), feed);
    Built::new(adjust(builder.first_date(day("2026-05-01")).last_date(day("2026-05-10")).threads(1)), folder)
}

pub fn day(text: &str) -> Date {
    text.parse().unwrap()
}

pub fn json_lines(operations: &[&str]) -> String {
    let line = |fields: &&str| {
        let is_dated = ["'date'", "'from'", "add_stop"].iter().any(|word| fields.contains(word));
        let date = if is_dated { String::new() } else { format!(",'date':'{TODAY}'") };
        format!("{{{}{date}}}\n", fields.replace('\n', "")).replace('\'', "\"")
    };
    operations.iter().map(line).collect()
}

pub fn depart(snapshot: &Snapshot, from: &str, to: &str, time: &str) -> Vec<String> {
    let [from, to] = [from, to].map(|id| snapshot.place_by_id(id).unwrap());
    Router::new()
        .route(snapshot, &Query::depart_at(from, to, at(time)))
        .unwrap()
        .iter()
        .map(outline)
        .collect()
}

/// The reasons for which trip updates were skipped.
pub fn reasons(applied: &Applied) -> Vec<&str> {
    applied.skipped.iter().map(|cases| cases.reason.as_str()).collect()
}

pub fn clock(time: Time) -> String {
    match time.clock() {
        (hours, minutes, 0) => format!("{hours:02}:{minutes:02}"),
        (hours, minutes, seconds) => format!("{hours:02}:{minutes:02}:{seconds:02}"),
    }
}

fn call_text(call: &Call<'_>) -> String {
    let departure =
        if call.departure == call.arrival { String::new() } else { format!("-{}", clock(call.departure)) };
    format!(
        "{} {}{departure}{}",
        call.stop.id,
        clock(call.arrival),
        if call.skipped { " skipped" } else { "" }
    )
}
