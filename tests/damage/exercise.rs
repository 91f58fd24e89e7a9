//! A small database that fills every section, and all that can be asked of it. The fuzz target uses this too.

use std::fmt::Debug;
use std::fs;
use std::path::{Path, PathBuf};
use std::time::Duration;

use tripbase::{
    Board, Builder, Database, Date, Filters, Operation, Pages, Query, Result, Router, Snapshot, Spread, Time,
    Updater,
};

use crate::message::delays;

/// A base with folded edits, and its log.
#[derive(Clone)]
pub struct Files {
    pub base: Vec<u8>,
    pub log: Vec<u8>,
}

impl Files {
    pub fn build(folder: &Path) -> Self {
        // The second adds rows to tables of the first, which other tests share.
        for table in concat!(include_str!("feed.txt"), include_str!("seated.txt")).split('#').skip(1) {
            let (name, rows) = table.split_once('\n').unwrap();
            let before = fs::read_to_string(folder.join(name)).unwrap_or_default();
            fs::write(folder.join(name), before + rows).unwrap();
        }
        let path = folder.join("sound.tripbase");
        // So few bounds that a cell has several spots.
        let builder = Builder::new().named_gtfs("town", folder).pages(Pages::All).bounds_budget(100);
        builder.threads(1).write(&path).unwrap();
        let mut updater = Updater::open(&Database::open(&path).unwrap()).unwrap();
        updater.apply_json_lines(&include_bytes!("folded.jsonl")[..]).unwrap();
        updater.apply_realtime("town", &delays(1, &[("back", "20260326", 2, 90)])).unwrap();
        updater.compact().unwrap();
        updater.apply_json_lines(&include_bytes!("logged.jsonl")[..]).unwrap();
        Self { base: fs::read(&path).unwrap(), log: fs::read(path.with_extension("tripbase-log")).unwrap() }
    }

    /// Puts them in `folder`, where no database may be open, and returns the path of the base.
    pub fn write(&self, folder: &Path) -> PathBuf {
        let path = folder.join("test.tripbase");
        fs::write(&path, &self.base).unwrap();
        fs::write(path.with_extension("tripbase-log"), &self.log).unwrap();
        path
    }
}

fn march(day: u8) -> Date {
    Date::new(2026, 3, day).unwrap()
}

fn shown(answer: Result<impl Debug>) -> Result<String> {
    answer.map(|answer| format!("{answer:?}"))
}

/// The answers to questions of every kind.
pub fn ask(snapshot: &Snapshot) -> Vec<Result<String>> {
    let mut answers = vec![
        shown(snapshot.info().map(|info| (info.stops, info.page_dates, info.feeds))),
        shown(snapshot.trips_per_day()),
        shown(snapshot.served_stops()),
        shown(snapshot.sketch(None)),
        shown(snapshot.timetable_end()),
        shown(snapshot.page(march(27))),
        shown(snapshot.search_stops("m", 9)),
        shown(snapshot.search_places("hafen", 9)),
        shown(snapshot.search_places("4711", 9)),
        shown(snapshot.search_places("52.5,13.4", 9)),
        shown(snapshot.all_stops()),
        shown(snapshot.cells()),
        shown(snapshot.search_stops("harbuor", 9)),
    ];
    answers.extend(["central", "harbour", "mill"].map(|id| shown(snapshot.stop(id))));
    for (id, day) in [("red1", 26), ("blue", 27), ("extra", 26)] {
        answers
            .extend([shown(snapshot.trip(id, Some(march(day)))), shown(snapshot.transfers_from(id, None))]);
    }
    for (from, to, time) in [
        ("Central", "ile", "2026-03-26 06:00"),
        ("52.5,13.4", "mill", "2026-03-27 06:00"),
        ("mill", "island", "2026-03-27 06:00"),
        ("harbour", "old mill", "2026-03-28 23:00"),
    ] {
        match search(snapshot, from, to, time) {
            Ok(found) => answers.extend(found),
            Err(error) => answers.extend([Err(error)]),
        }
    }
    answers
}

fn search(snapshot: &Snapshot, from: &str, to: &str, time: &str) -> Result<Vec<Result<String>>> {
    let from = snapshot.place(from)?;
    let to = snapshot.place(to)?;
    let mut router = Router::new();
    let time = snapshot.local_time(time, &from)?;
    let end = time.plus_seconds(15 * 3600);
    let spread = Spread::new(from.clone(), time);
    let with_ends =
        |kind: &dyn Fn(_, _, Time) -> Query| kind(from.clone(), to.clone(), time).intermediate_stops(true);
    let via = Filters::new().via(&snapshot.place_by_id("market")?);
    let queries = [
        with_ends(&Query::depart_at).filters(via),
        with_ends(&Query::depart_at),
        with_ends(&|from, to, time| Query::range(from, to, time, end)),
        with_ends(&|from, to, _| Query::arrive_by(from, to, end)),
        with_ends(&|from, to, time| Query::next(from, to, time, 2)),
        with_ends(&|from, to, _| Query::previous(from, to, end, 2)),
    ];
    let mut answers = Vec::from(queries.map(|query| shown(router.route(snapshot, &query))));
    answers.push(shown(router.reach(snapshot, &spread)));
    let destinations = snapshot.destinations(std::slice::from_ref(&to));
    answers.push(shown(destinations.and_then(|to| router.travel_times(snapshot, &spread, &to, 3))));
    answers.push(shown(snapshot.board(&Board::departures(from, time))));
    answers.push(shown(snapshot.board(&Board::arrivals(to, time).window(Duration::MAX).limit(30))));
    Ok(answers)
}

/// Asks, pins, verifies, updates and compacts. Anything may fail, but nothing may panic.
pub fn use_in_every_way(path: &Path) {
    let Ok(database) = Database::open(path) else { return };
    ask(&database.snapshot());
    let _ = database.snapshot().verify(usize::MAX);
    if database.pin_days(march(26), march(27)).is_ok() {
        let _ = search(&database.snapshot(), "c1", "island", "2026-03-27 06:00");
    }
    let Ok(mut updater) = Updater::open(&database) else { return };
    for operation in [
        Operation::delay("red1", march(26), 4000).through(march(29)),
        Operation::restore_route("blue", march(27)),
        Operation::close_stop("market", march(27)),
        Operation::add_stop("kiosk", "Kiosk", Some(tripbase::Position { lat: 52.51, lon: 13.411 })),
    ] {
        let _ = updater.apply(&[operation]);
    }
    let _ = updater.apply_realtime("town", &delays(2, &[("red2", "20260327", 2, 400)]));
    let _ = updater.compact();
}
