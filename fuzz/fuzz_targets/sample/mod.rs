//! The small database that the targets `log`, `operations` and `realtime` work on.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use tripbase::{Board, Builder, Database, Query, Result, Router, Snapshot, Spread, Time, Updater};

use crate::scratch;

/// A station, a loop, a night trip, a block, both kinds of frequency trip, and rules for trips and routes.
const TABLES: [(&str, &str); 8] = [
    ("agency.txt", "agency_name,agency_timezone\nAgency,Europe/Berlin"),
    (
        "stops.txt",
        "stop_id,stop_name,stop_lat,stop_lon,location_type,parent_station\nA,A,50,8,,\nS,S,50.1,8,1,\n\
         B,B,50.1,8,,S\nC,C,50.1001,8,,S\nD,D,50.2,8,,\nE,E,50.201,8,,",
    ),
    ("routes.txt", "route_id,route_type\nR,2\nQ,3"),
    (
        "trips.txt",
        "trip_id,route_id,service_id,direction_id,block_id\na,R,s,0,k\nb,R,s,0,\nc,Q,s,0,\nn,Q,s,1,\nf,Q,s,1,\nx,R,s,1,\n\
         y,Q,s,0,k",
    ),
    (
        "calendar_dates.txt",
        "service_id,date,exception_type\ns,20260503,1\ns,20260504,1\ns,20260505,1\ns,20260507,1",
    ),
    (
        "stop_times.txt",
        "trip_id,stop_sequence,stop_id,arrival_time,departure_time\n\
         a,1,A,8:00,8:00\na,2,B,8:10,8:12\na,3,D,8:30,8:30\nb,1,A,8:20,8:20\nb,2,B,8:30,8:32\nb,3,D,8:50,8:50\n\
         c,1,C,8:15,8:15\nc,2,E,8:25,8:25\nc,3,C,8:35,8:36\nc,4,A,8:50,8:50\nn,1,E,23:30,23:30\nn,2,A,25:00,25:00\n\
         f,1,D,9:00,9:00\nf,2,A,9:20,9:20\nx,1,E,9:00,9:00\nx,2,B,9:20,9:20\ny,1,D,8:32,8:32\ny,2,A,8:55,8:55",
    ),
    (
        "frequencies.txt",
        "trip_id,start_time,end_time,headway_secs,exact_times\nf,8:30:00,9:30:00,1200,0\nx,8:30:00,9:30:00,1800,1",
    ),
    (
        "transfers.txt",
        "from_stop_id,to_stop_id,transfer_type,min_transfer_time,from_trip_id,to_route_id\nB,C,1,,a,\nD,E,3,,,R",
    ),
];

static BASE: LazyLock<Vec<u8>> = LazyLock::new(|| {
    let folder = scratch::folder();
    TABLES.iter().for_each(|(name, text)| fs::write(folder.join(name), text).unwrap());
    let path = folder.join("sample.tripbase");
    Builder::new().gtfs(folder).threads(1).write(&path).unwrap();
    fs::read(path).unwrap()
});

/// A copy of the base without a log. There is one at a time.
pub struct Sample(&'static Path);

impl Sample {
    pub fn new() -> Self {
        let base = &*BASE;
        let sample = Self(scratch::folder());
        fs::write(sample.path("tripbase"), base).unwrap();
        sample
    }

    pub fn path(&self, extension: &str) -> PathBuf {
        self.0.join("sample").with_extension(extension)
    }

    pub fn open(&self) -> Result<Database> {
        Database::open(self.path("tripbase"))
    }
}

/// Puts every kind of question, and gives the values of the journeys.
pub fn answers(snapshot: &Snapshot) -> Result<Vec<(Time, Time, u8)>> {
    let mut router = Router::new();
    let mut values = Vec::new();
    let time: Time = "2026-05-04T07:00:00+02:00".parse()?;
    let later = time.plus_seconds(20 * 3600);
    for (from, to) in [("A", "E"), ("S", "A"), ("E", "D")] {
        let from = snapshot.place_by_id(from)?;
        let to = snapshot.place_by_id(to)?;
        let range = Query::range(from.clone(), to.clone(), time, later).intermediate_stops(true);
        values.extend(router.route(snapshot, &range)?.iter().map(|it| (it.departure, it.arrival, it.rides)));
        router.route(snapshot, &Query::depart_at(from.clone(), to.clone(), time))?;
        router.route(snapshot, &Query::arrive_by(from.clone(), to, later))?;
        router.reach(snapshot, &Spread::new(from.clone(), time))?;
        snapshot.board(&Board::departures(from, time))?;
    }
    snapshot.trip("a", Some(time.date()))?;
    snapshot.trips_per_day()?;
    snapshot.realtime_sources()?;
    snapshot.alerts(None, time, later)?;
    snapshot.operations()?;
    Ok(values)
}

/// What the log holds must be sound, and if `is_thorough` answer as a build of the changed timetable does.
pub fn assert_exact(database: &Database, updater: &mut Updater, is_thorough: bool) {
    let snapshot = database.snapshot();
    snapshot.verify(if is_thorough { 10 } else { 2 }).unwrap();
    let patched = answers(&snapshot).unwrap();
    if is_thorough {
        updater.compact().unwrap();
        assert_eq!(patched, answers(&database.snapshot()).unwrap());
    }
}
