//! Finding stops by name.

use std::fmt::Write;

use tripbase::{Error, Operation, Snapshot, StopKind, Updater};

use crate::support::Built;
use crate::town::{apply, build};

/// Id, name, station, and how many trips call there.
const STOPS: [(&str, &str, &str, usize); 19] = [
    ("hb1", "Zürich HB", "hb", 2),
    ("hb2", "", "hb", 1),
    ("hb", "Zürich HB", "", 0),
    ("enge", "Zürich Enge", "", 1),
    ("airport", "Zürich Flughafen", "", 5),
    ("bern", "Bern", "", 1),
    ("bernau", "Bernau", "", 4),
    ("school-n", "Old School", "", 1),
    ("school-s", "Old School", "", 2),
    ("mill", "Mill Lane", "", 1),
    ("mill-unused", "Mill Lane", "", 0),
    ("kx1", "King's Cross", "kx", 1),
    ("kx2", "King's Cross", "kx", 1),
    ("kx", "London Terminals", "", 0),
    ("tokyo", "新宿駅西口", "", 1),
    ("athens", "Άγιος Νικόλαος", "", 1),
    ("Bern", "San Bruno", "", 3),
    ("\"1,2\"", "San Sebastián", "", 1),
    ("end", "End", "", 0),
];

fn country() -> Built {
    let mut stops = String::new();
    let mut trips = String::new();
    let mut calls = String::new();
    for (index, (id, name, station, count)) in STOPS.into_iter().enumerate() {
        let is_station = u8::from(STOPS.iter().any(|stop| stop.2 == id));
        writeln!(stops, "{id},{name},{station},{is_station},47.{index:02},8.5").unwrap();
        for trip in 0..count {
            writeln!(trips, "{index}-{trip},r,s").unwrap();
            writeln!(calls, "{index}-{trip},1,{id},8:00:00\n{index}-{trip},2,end,9:00:00").unwrap();
        }
    }
    build(&format!(
        "#agency.txt\nagency_name,agency_timezone\nA,Europe/Zurich
        #stops.txt\nstop_id,stop_name,parent_station,location_type,stop_lat,stop_lon\n{stops}
        gate,Zürich HB Gate,hb,2,47,8.5
        #routes.txt\nroute_id,route_type\nr,3
        #calendar_dates.txt\nservice_id,date,exception_type\ns,20260326,1
        #trips.txt\ntrip_id,route_id,service_id\n{trips}
        #stop_times.txt\ntrip_id,stop_sequence,stop_id,departure_time\n{calls}"
    ))
}

fn search(snapshot: &Snapshot, text: &str) -> String {
    snapshot.search_stops(text, 9).unwrap().iter().map(|found| found.stop.id).collect::<Vec<_>>().join(" ")
}

/// The id that `text` means, or the ids that the error offers.
fn resolve(snapshot: &Snapshot, text: &str) -> String {
    let ids =
        |stops: Vec<(String, String)>| stops.into_iter().map(|stop| stop.0).collect::<Vec<_>>().join(" ");
    match snapshot.place(text) {
        Ok(place) => snapshot.place_id(&place).unwrap().unwrap_or("a point").to_owned(),
        Err(Error::Ambiguous { candidates, .. }) => format!("one of {}", ids(candidates)),
        Err(Error::NotFound { suggestions, .. }) => format!("perhaps {}", ids(suggestions)),
        Err(other) => other.to_string(),
    }
}

#[test]
fn a_search_puts_stations_before_platforms_and_busy_before_quiet() {
    let snapshot = country().database.snapshot();
    assert_eq!(search(&snapshot, "zur"), "airport hb enge hb1 hb2");
    assert_eq!(search(&snapshot, "bern"), "bern bernau");
    assert_eq!(search(&snapshot, "Bern"), "Bern bern bernau");
    let found = snapshot.search_stops("HB zürich", 2).unwrap();
    let found: Vec<_> = found.iter().map(|found| (found.kind, found.calls, found.near)).collect();
    assert_eq!(found, [(StopKind::Station, 3, false), (StopKind::Platform, 2, false)]);
    assert!(snapshot.search_stops("zur", 0).unwrap().is_empty());
}

#[test]
fn names_match_by_word_prefix_in_any_case_and_script() {
    let snapshot = country().database.snapshot();
    for (text, id) in [
        ("ZURICH  flug", "airport"),
        ("zu\u{308}rich-enge", "enge"),
        ("αγιοσ νικ", "athens"),
        ("西口", "tokyo"),
        ("新宿 西", "tokyo"),
        ("san s", "1,2"),
    ] {
        assert_eq!(search(&snapshot, text), id, "{text}");
    }
    for text in ["", " ,", "qqqq", &"ab ".repeat(5000)] {
        assert_eq!(search(&snapshot, text), "");
    }
}

#[test]
fn a_text_means_an_id_then_a_position_then_a_name() {
    let snapshot = country().database.snapshot();
    for (text, meaning) in [
        ("Bern", "Bern"),
        ("1,2", "1,2"),
        ("47.05, 8.5", "a point"),
        ("BERN", "bern"),
        ("zurich hb", "hb"),
        ("kings cross", "kx"),
        ("mill lane", "mill"),
        ("old school", "one of school-s school-n"),
        ("zurich", "one of airport hb enge"),
        ("Zuerich Flughaven", "perhaps airport"),
        ("zurich bh", "perhaps airport hb enge"),
        ("Sebsatian station", "perhaps 1,2"),
        ("xylophone", "perhaps "),
        ("NaN,inf", "perhaps "),
    ] {
        assert_eq!(resolve(&snapshot, text), meaning, "{text}");
    }
    assert!(resolve(&snapshot, "95,8").starts_with("position: it must lie on the Earth"));
    assert!(snapshot.search_stops("flughaven", 5).unwrap()[0].near);
    let point = |radius| snapshot.place_within("47.055,8.5", radius).unwrap();
    assert!(point(500.0).is_empty() && !point(600.0).is_empty());
    assert_eq!(snapshot.place_name(&point(1.0)).unwrap(), "47.055,8.5");
    assert_eq!(snapshot.place_name(&snapshot.place("hb2").unwrap()).unwrap(), "Zürich HB");
}

#[test]
fn added_stops_are_found_before_and_after_compaction() {
    let built = country();
    let added =
        [Operation::add_stop("zoo", "Zürich Zoo", None), Operation::add_stop("mill2", "Mill Lane", None)];
    apply(&built, &added);
    for _ in 0..2 {
        let snapshot = built.database.snapshot();
        assert_eq!(search(&snapshot, "zur"), "airport hb enge zoo hb1 hb2");
        assert_eq!(resolve(&snapshot, "zurich zoo"), "zoo");
        assert_eq!(resolve(&snapshot, "mill lane"), "mill");
        assert!(resolve(&snapshot, "zurich zooo").starts_with("perhaps zoo"));
        Updater::open(&built.database).unwrap().compact().unwrap();
    }
}
