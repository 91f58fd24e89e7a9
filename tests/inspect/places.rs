//! Stops of one name that lie together, codes, translations and positions.

use std::fmt::Write;

use tripbase::{Board, Error, Leg, OnRequest, Operation, Position, Query, Router, Snapshot, Spread, Updater};

use crate::support::Built;
use crate::town::{apply, build};

/// Id, name, code, and metres north. A trip runs from each to the stop `end`.
const STOPS: [(&str, &str, &str, u32); 16] = [
    ("k1", "Mill Lane", "55123", 0),
    ("k2", "MILL-LANE", "55124", 450),
    ("k3", "Mill Lane", "", 900),
    ("k4", "Mill Lane", "", 1500),
    ("hall", "Town Hall", "Harbour", 1600),
    ("0093", "Harbour Gate", "", 5000),
    ("depot", "93 Street Depot", "k1", 6000),
    ("wien", "Wien", "", 10_000),
    ("air", "Vienna Airport", "", 12_000),
    ("muenster", "Münster Süd", "", 20_000),
    ("muenster-ost", "Münster Süd Ost", "", 21_000),
    ("koeln", "Koeln Sued", "", 30_000),
    ("aarhus", "Århus Nørreport", "", 40_000),
    ("au", "Au", "", 50_000),
    ("aue", "Aue Markt", "", 60_000),
    ("seven", "7", "", 70_000),
];

fn north(metres: u32) -> Position {
    Position { lat: 48.0 + f64::from(metres) / 111_195.0, lon: 11.0 }
}

fn county() -> Built {
    let mut tables = [const { String::new() }; 4];
    let [stops, routes, trips, calls] = &mut tables;
    for (minute, (id, name, code, metres)) in STOPS.into_iter().enumerate() {
        writeln!(stops, "{id},{name},{code},{},11", north(metres).lat).unwrap();
        writeln!(routes, "{id},{minute}").unwrap();
        writeln!(trips, "{id},{id},s").unwrap();
        let requests = if id == "wien" { ["2,3", "2,3"] } else { ["", ""] };
        writeln!(
            calls,
            "{id},1,{id},8:{minute:02},{}\n{id},2,end,9:{minute:02},{}",
            requests[0], requests[1]
        )
        .unwrap();
    }
    let nodes: String = (0..1001).map(|node| format!("n{node},,,49,11,3,terminus\n")).collect();
    build(&format!(
        "#agency.txt\nagency_name,agency_timezone\nA,Europe/Berlin
        #stops.txt\nstop_id,stop_name,stop_code,stop_lat,stop_lon,location_type,parent_station\n{stops}
        terminus,Terminus,,49,11,1\nend,Terminus,,49,11,0,terminus\nbus,Terminus,,49.004,11
        door,Door,,49.0001,11,2,terminus\n{nodes}
        #routes.txt\nroute_id,route_short_name\n{routes}
        #calendar_dates.txt\nservice_id,date,exception_type\ns,20260326,1
        #trips.txt\ntrip_id,route_id,service_id\n{trips}
        #stop_times.txt\ntrip_id,stop_sequence,stop_id,departure_time,pickup_type,drop_off_type\n{calls}
        #translations.txt\ntable_name,field_name,language,translation,record_id\nstops,stop_name,en,Vienna,wien"
    ))
}

/// The stops from which something leaves at the place that `text` means, or the keys that the error offers.
fn served_at(snapshot: &Snapshot, text: &str) -> String {
    match snapshot.place(text) {
        Ok(place) => {
            let time = snapshot.local_time("2026-03-26 07:00", &place).unwrap();
            let entries = snapshot.board(&Board::departures(place, time)).unwrap();
            entries.iter().map(|entry| entry.stop.id).collect::<Vec<_>>().join(" ")
        }
        Err(Error::Ambiguous { candidates, .. }) => {
            format!("one of {}", candidates.into_iter().map(|found| found.0).collect::<Vec<_>>().join(" "))
        }
        Err(Error::NotFound { .. }) => "none".to_owned(),
        Err(other) => other.to_string(),
    }
}

#[test]
fn a_text_means_what_a_traveller_would() {
    let built = county();
    for _ in 0..2 {
        for (text, meaning) in [
            ("mill lane", "one of place:k1 k4"),
            ("place:k1", "k1 k2 k3"),
            ("place:k3", "k1 k2 k3"),
            ("k1", "k1"),
            (" k4 ", "k4"),
            ("55124", "k2"),
            ("5512", "none"),
            ("harbour", "hall"),
            ("93", "none"),
            ("93.0", "none"),
            ("93 Street", "depot"),
            ("7", "seven"),
            ("vienna", "wien"),
            ("Vienna Air", "air"),
            ("vienn", "one of wien air"),
            ("Muenster Sued", "muenster"),
            ("Muenster Sud", "muenster"),
            ("munster sud", "muenster"),
            ("muen ost", "muenster-ost"),
            ("Köln Süd", "koeln"),
            ("köl", "koeln"),
            ("Aarhus Noerreport", "aarhus"),
            ("Aue", "aue"),
        ] {
            assert_eq!(served_at(&built.database.snapshot(), text), meaning, "{text}");
        }
        Updater::open(&built.database).unwrap().compact().unwrap();
    }
}

#[test]
fn an_added_stop_can_join_two_places() {
    let snapshot = apply(&county(), &[Operation::add_stop("k5", "Mill Lane", Some(north(1200)))]);
    assert_eq!(served_at(&snapshot, "mill lane"), "k1 k2 k3 k4");
}

#[test]
fn places_are_listed_once_with_what_tells_them_apart() {
    let snapshot = county().database.snapshot();
    let found = snapshot.search_places("mill", 9).unwrap();
    let rows: Vec<_> =
        found.iter().map(|row| (&*row.key, row.members.len(), row.calls, row.hint.as_deref())).collect();
    assert_eq!(
        rows,
        [
            ("place:k1", 3, 3, Some("near Town Hall; routes 0, 1, 2")),
            ("k4", 0, 1, Some("near Town Hall; route 3"))
        ]
    );
    assert!(snapshot.place("Mill Lane").unwrap_err().to_string().contains("near Town Hall; route 3"));
    let found = snapshot.search_places("terminus", 9).unwrap();
    assert_eq!(found.iter().map(|row| &*row.key).collect::<Vec<_>>(), ["place:terminus"]);
    assert_eq!(snapshot.search_places("vienna", 1).unwrap()[0].translation, Some("Vienna"));

    let near = snapshot.places_near(north(1400), 1000.0, 9).unwrap();
    let near: Vec<_> = near.iter().map(|row| (&*row.key, row.metres.unwrap())).collect();
    assert_eq!(near, [("k4", 100), ("hall", 200), ("place:k1", 500)]);

    let all = snapshot.all_stops().unwrap();
    assert_eq!(all.len(), STOPS.len() + 3);
    assert_eq!((all[1].code, &*all[1].place_key), ("55124", "place:k1"));
}

#[test]
fn nodes_of_pathways_are_not_stops() {
    let snapshot = county().database.snapshot();
    let from = snapshot.place("au").unwrap();
    let time = snapshot.local_time("2026-03-26 07:00", &from).unwrap();
    let reached = Router::new().reach(&snapshot, &Spread::new(from.clone(), time)).unwrap();
    assert_eq!(reached.iter().map(|reached| reached.stop.id).collect::<Vec<_>>(), ["au", "terminus", "end"]);
    for (id, arrival) in [("door", (9, 15, 0)), ("n7", (9, 13, 0))] {
        let query = Query::depart_at(from.clone(), snapshot.place(id).unwrap(), time);
        assert_eq!(Router::new().route(&snapshot, &query).unwrap()[0].arrival.clock(), arrival, "{id}");
    }
}

#[test]
fn stops_on_request_are_marked() {
    let snapshot = county().database.snapshot();
    for (id, marks) in [("wien", (Some(OnRequest::Phone), Some(OnRequest::Driver))), ("air", (None, None))] {
        let [from, to] = [id, "end"].map(|id| snapshot.place(id).unwrap());
        let time = snapshot.local_time("2026-03-26 07:00", &from).unwrap();
        let entry = snapshot.board(&Board::departures(from.clone(), time)).unwrap().remove(0);
        assert_eq!((entry.pickup, entry.drop_off), (marks.0, None));
        let journeys = Router::new().route(&snapshot, &Query::depart_at(from, to, time)).unwrap();
        let [Leg::Ride(ride)] = &journeys[0].legs[..] else { panic!("{journeys:?}") };
        assert_eq!((ride.pickup, ride.drop_off), marks);
    }
}

#[test]
fn places_within_two_kilometres_have_a_way_on_foot() {
    let snapshot = county().database.snapshot();
    let metres = |from, to| {
        let [from, to] = [from, to].map(|text| snapshot.place(text).unwrap());
        snapshot.on_foot(&from, &to).unwrap().map(|walk| walk.metres)
    };
    assert_eq!(metres("k1", "hall"), Some(1600));
    assert_eq!(metres("place:k1", "hall"), Some(700));
    assert_eq!(metres("48,11", "k2"), Some(450));
    assert_eq!(metres("hall", "0093"), None);
    assert_eq!(metres("k2", "place:k1"), None);
}
