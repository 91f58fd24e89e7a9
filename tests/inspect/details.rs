//! Boards, stops, trips, days and transfers of one small feed.

use std::time::Duration;

use tripbase::{Board, BoardEntry, Error, Operation, Place, Snapshot, StopKind, StopTime, Time, Updater};

use crate::support::clock;
use crate::town::{apply, brief, build, march, town};

fn board(
    snapshot: &Snapshot,
    kind: fn(Place, Time) -> Board,
    place: &str,
    time: &str,
    limit: usize,
) -> Vec<String> {
    let place = snapshot.place(place).unwrap();
    let time = snapshot.local_time(&format!("2026-03-{time}"), &place).unwrap();
    let line = |entry: &BoardEntry<'_>| {
        let mut line =
            format!("{} {} {} {}", brief(entry.time), entry.trip_id, entry.stop.id, entry.headsign);
        line.extend((entry.delay_seconds != 0).then(|| format!(" {:+}", entry.delay_seconds)));
        line.extend(entry.scheduled_stop.map(|stop| format!(" not {}", stop.id)));
        let marks = [(entry.cancelled, " cancelled"), (entry.added, " added"), (entry.inexact, " about")];
        line.extend(marks.iter().filter(|mark| mark.0).map(|mark| mark.1));
        line
    };
    snapshot.board(&kind(place, time).limit(limit)).unwrap().iter().map(line).collect()
}

fn extra_trip() -> Operation {
    let at =
        |stop, minutes: u64| StopTime::new(stop, Duration::from_mins(minutes), Duration::from_mins(minutes));
    Operation::add_trip("extra", "boat", march(27), [at("c1", 430), at("island", 500)])
}

#[test]
fn a_board_shows_frequency_runs_and_runs_of_the_day_before() {
    let snapshot = town().database.snapshot();
    assert_eq!(
        board(&snapshot, Board::departures, "central", "27 07:30", 4),
        [
            "27 07:30 blue c2 Old Mill about",
            "27 08:00 red1 c1 Harbour",
            "27 08:00 blue c2 Old Mill about",
            "27 09:00 red2 c1 Harbour"
        ]
    );
    assert_eq!(board(&snapshot, Board::arrivals, "central", "27 00:00", 9), ["27 00:10 back c2 Central"]);
    assert!(board(&snapshot, Board::departures, "island", "27 00:00", 9).is_empty());
    let late = Board::departures(snapshot.place("c1").unwrap(), "2027-01-01T00:00:00Z".parse().unwrap());
    assert!(matches!(snapshot.board(&late), Err(Error::OutsideCalendar { .. })));
}

#[test]
fn a_board_shows_updates_before_and_after_compaction() {
    let built = town();
    let operations = [
        Operation::delay("red1", march(27), 4000),
        Operation::change_platform("red2", march(27), "c1", "c2"),
        Operation::cancel("blue", march(27)).start_time(27_000),
        Operation::skip_stop("blue", march(27), "mill").start_time(28_800),
        extra_trip(),
    ];
    apply(&built, &operations);
    for _ in 0..2 {
        let expected = [
            "27 07:30 blue c2 Old Mill cancelled about",
            "27 08:00 blue c2 Old Mill cancelled about",
            "27 08:10 extra c1 Île Verte added",
            "27 09:00 red2 c2 Harbour not c1",
            "27 09:06 red1 c1 Harbour +4000",
        ];
        assert_eq!(board(&built.database.snapshot(), Board::departures, "central", "27 07:01", 5), expected);
        Updater::open(&built.database).unwrap().compact().unwrap();
    }
}

#[test]
fn a_stop_has_its_platforms_walks_and_routes() {
    let built = town();
    let snapshot =
        apply(&built, &[extra_trip(), Operation::close_stop("central", march(28)).through(march(29))]);
    let central = snapshot.stop("central").unwrap();
    assert_eq!((central.kind, central.calls, central.time_zone), (StopKind::Station, 36, "Europe/Berlin"));
    assert_eq!(central.platforms.iter().map(|stop| stop.id).collect::<Vec<_>>(), ["c1", "c2"]);
    assert_eq!(central.routes.iter().map(|route| route.name).collect::<Vec<_>>(), ["Blue", "Boat", "Red"]);
    assert_eq!(central.closed_dates, [(march(28), march(29))]);
    assert_eq!(snapshot.stop("c2").unwrap().station.unwrap().id, "central");
    let walks = snapshot.stop("mill").unwrap().walks;
    let walks: Vec<_> =
        walks.iter().map(|walk| (walk.to.id, walk.walk_seconds, walk.change_seconds)).collect();
    assert_eq!(walks, [("mill", Some(0), Some(120)), ("market", Some(240), Some(240))]);
    assert_eq!(snapshot.stop("harbour").unwrap().walks[0].rules, 2);
    assert!(matches!(snapshot.stop("nowhere"), Err(Error::NotFound { kind: "stop", .. })));
}

#[test]
fn served_stops_leave_out_stations_and_include_added_stops() {
    let built = town();
    let snapshot = apply(&built, &[Operation::add_stop("pier", "Pier", None)]);
    let served: Vec<_> = snapshot.served_stops().unwrap().iter().map(|stop| stop.id).collect();
    assert_eq!(served, ["c1", "c2", "market", "mill", "harbour", "island", "pier"]);
}

#[test]
fn a_trip_has_its_days_and_its_live_state() {
    let built = town();
    let snapshot = apply(&built, &[extra_trip(), Operation::delay("blue", march(27), 90).start_time(27_000)]);
    assert_eq!(snapshot.trip("red2", None).unwrap().dates, [(march(26), march(27)), (march(30), march(31))]);
    let first = snapshot.trip("blue", Some(march(27))).unwrap();
    assert_eq!(
        (first.start_time, first.updated, first.frequencies[0].headway_seconds),
        (Some(25_200), false, 1800)
    );
    let updated: Vec<_> = first.updated_runs.iter().map(|run| (run.start_time, run.delay_seconds)).collect();
    assert_eq!(updated, [(Some(27_000), 90)]);
    let second = snapshot.trip_starting("blue", Some(march(27)), Some(27_000)).unwrap();
    assert_eq!(
        [second.calls[1].scheduled_arrival, second.calls[1].arrival].map(brief),
        ["27 07:50", "27 07:51"]
    );
    let extra = snapshot.trip("extra", None).unwrap();
    assert_eq!((extra.added, extra.service_date, extra.route.id), (true, march(27), "boat"));

    let error = |id, day, start| snapshot.trip_starting(id, Some(march(day)), start).unwrap_err().to_string();
    assert_eq!(
        error("red2", 28, None),
        "date: trip \"red2\" does not run on 2026-03-28, but on 2026-03-27 and 2026-03-30"
    );
    assert_eq!(error("blue", 27, Some(5)), "start_time: no run of trip \"blue\" starts then");
    assert_eq!(error("green", 27, None), "no trip matches \"green\"");
}

#[test]
fn a_trip_that_never_runs_is_sound_and_survives_compaction() {
    let feed = include_str!("../damage/feed.txt").replace("weekend,0,0,0,0,0,1,1", "weekend,0,0,0,0,0,0,0");
    let built = build(&feed);
    for _ in 0..2 {
        let snapshot = built.database.snapshot();
        snapshot.verify(usize::MAX).unwrap();
        assert_eq!(
            snapshot.trip("red3", None).unwrap_err().to_string(),
            "date: trip \"red3\" runs on no date of this database"
        );
        assert!(snapshot.transfers_from("red3", None).unwrap().is_empty());
        Updater::open(&built.database).unwrap().compact().unwrap();
    }
}

#[test]
fn transfers_come_with_their_days_and_follow_updates() {
    let built = town();
    let kept = |snapshot: Snapshot| -> Vec<String> {
        let transfers = snapshot.transfers_from("red2", None).unwrap().into_iter();
        let to_boat = transfers.filter(|kept| kept.trip_id == "boat");
        let line = |kept: tripbase::KeptTransfer<'_>| {
            let dates: Vec<_> = kept.dates.iter().map(|(first, last)| format!("{first}..{last}")).collect();
            let arrival = clock(kept.arrival.into());
            let departure = clock(kept.departure.into());
            format!("{} {arrival} {departure} {}", kept.from.id, dates.join(" ").replace("2026-03-", ""))
        };
        to_boat.map(line).collect()
    };
    assert_eq!(kept(built.database.snapshot()), ["harbour 09:35:00 10:00:00 26..27 30..31"]);
    assert_eq!(
        kept(apply(&built, &[Operation::cancel("boat", march(26))])),
        ["harbour 09:35:00 10:00:00 27..27 30..31", "harbour 09:35:00 34:00:00 26..26"]
    );
}

#[test]
fn a_day_has_its_runs_and_its_page() {
    let built = town();
    let snapshot = apply(&built, &[extra_trip(), Operation::cancel("blue", march(27))]);
    let days = snapshot.trips_per_day().unwrap();
    let days: Vec<_> = days.iter().map(|day| (day.scheduled, day.added, day.cancelled)).collect();
    assert_eq!(days, [(7, 0, 0), (7, 1, 3), (6, 0, 0), (6, 0, 0), (7, 0, 0), (7, 0, 0)]);
    let page = snapshot.page(march(27)).unwrap();
    assert_eq!((page.stored, page.runs, page.lines.len()), (true, 7, 4));
    assert_eq!(page.patch.map(|patch| (patch.removed_runs, patch.added_runs)), Some((3, 1)));
    let sound = town().database.snapshot();
    let mut kept = 0;
    let blue = [25_200, 27_000, 28_800].map(|start| ("blue", Some(start)));
    for (trip, start) in ["red1", "red2", "back", "boat"].map(|trip| (trip, None)).into_iter().chain(blue) {
        let dates =
            sound.transfers_from(trip, start).unwrap().into_iter().flat_map(|transfer| transfer.dates);
        kept += dates.filter(|&(first, last)| (first..=last).contains(&march(27))).count() as u64;
    }
    assert_eq!((page.transfers, kept > 0), (kept, true));
    assert!(matches!(snapshot.page(march(1)), Err(Error::OutsideCalendar { .. })));
}
