//! What each kind of query returns, and which of equal journeys.

use std::time::Duration;

use tripbase::{Error, Query, Router};

use crate::scenario::{NOTHING, Scenario, TRANSFERS, at, outline};

#[test]
fn more_rides_are_offered_only_where_they_gain_time() {
    let feed = Scenario::new(
        "direct: A 08:00, C 10:00
        first: A 08:10, B 08:30
        second: B 08:40, C 09:00
        last: A 08:20, C 10:00",
    );
    let answer = ["A 08:10 first B 08:30, B 08:40 second C 09:00", "A 08:20 last C 10:00"];
    assert_eq!(feed.depart("A", "C", "07:00"), answer);
    assert_eq!(feed.range("A", "C", "07:00", "12:00"), answer);
    assert_eq!(feed.arrive("A", "C", "10:00"), answer[1..]);
    assert_eq!(feed.arrive("A", "C", "09:59"), answer[..1]);
}

#[test]
fn a_journey_after_the_window_beats_one_inside_it() {
    let feed = Scenario::new("slow: A 08:00, B 10:00\nquick: A 09:00, B 09:30");
    assert_eq!(feed.range("A", "B", "07:00", "09:00"), NOTHING);
    assert_eq!(feed.range("A", "B", "09:00", "09:01"), ["A 09:00 quick B 09:30"]);
}

#[test]
fn of_equal_journeys_the_one_that_waits_least_is_returned() {
    let feed = Scenario::new(
        "in1/IN: A 07:00, B 07:30
        in2/IN: A 08:00, B 08:30
        out1/OUT: B 09:00, C 09:30
        out2/OUT: B 10:00, C 10:30",
    );
    let answer = ["A 08:00 in2 B 08:30, B 09:00 out1 C 09:30"];
    assert_eq!(feed.depart("A", "C", "06:00"), answer);
    assert_eq!(feed.arrive("A", "C", "11:00"), answer);
}

/// Asks for the one journey from A to Z in each of the three ways.
fn assert_only_journey(feed: &str, journey: &str) {
    let feed = Scenario::new(feed);
    assert_eq!(feed.depart("A", "Z", "07:00"), [journey]);
    assert_eq!(feed.range("A", "Z", "07:00", "12:00"), [journey]);
    assert_eq!(feed.arrive("A", "Z", "12:00"), [journey]);
}

#[test]
fn of_equal_journeys_the_one_with_the_shortest_change_on_foot_is_returned() {
    // The trips share stop M, and are also a walk apart before and after it.
    assert_only_journey(
        &format!(
            "in: A 08:00, B 08:10, M 08:20, C 08:30
            out: D 08:20, M 08:30, E 08:40, Z 08:50
            {TRANSFERS}
            B,D,2,300
            C,E,2,300"
        ),
        "A 08:00 in M 08:20, M 08:30 out Z 08:50",
    );
}

#[test]
fn of_equal_journeys_the_one_without_a_first_walk_is_returned() {
    assert_only_journey(
        &format!("t: B 07:50, A 08:00, C 08:05, Z 08:30\n{TRANSFERS}\nA,C,2,300"),
        "A 08:00 t Z 08:30",
    );
}

#[test]
fn of_equal_journeys_the_one_without_a_last_walk_is_returned() {
    assert_only_journey(
        &format!("t: A 08:00, Y 08:25, Z 08:30\n{TRANSFERS}\nY,Z,2,300"),
        "A 08:00 t Z 08:30",
    );
}

#[test]
fn duplicate_trips_give_one_journey() {
    let feed = Scenario::new("one: A 08:00, B 09:00\ntwo: A 08:00, B 09:00");
    assert_eq!(feed.range("A", "B", "07:00", "12:00").len(), 1);
}

#[test]
fn a_walk_is_returned_once_and_hides_the_journeys_that_it_beats() {
    let feed = Scenario::new(&format!(
        "as-slow: A 08:00, B 08:10
        quicker: A 09:00, B 09:05
        {TRANSFERS}
        A,B,2,600"
    ));
    assert_eq!(feed.range("A", "B", "07:00", "12:00"), ["A 07:00 walk B 07:10", "A 09:00 quicker B 09:05"]);
    assert_eq!(feed.depart("A", "B", "08:55"), ["A 08:55 walk B 09:05"]);
    assert_eq!(feed.depart("A", "B", "08:56"), ["A 08:56 walk B 09:06", "A 09:00 quicker B 09:05"]);
    assert_eq!(feed.arrive("A", "B", "09:10"), ["A 09:00 walk B 09:10"]);
    assert_eq!(feed.arrive("A", "B", "09:09"), ["A 08:59 walk B 09:09", "A 09:00 quicker B 09:05"]);
    let within = |seconds| {
        let limit = Duration::from_secs(seconds);
        feed.ask("A", "B", |from, to| Query::depart_at(from, to, at("07:00")).max_duration(limit)).unwrap()
    };
    assert_eq!(within(600), ["A 07:00 walk B 07:10"]);
    assert_eq!(within(599), NOTHING);
}

#[test]
fn no_walk_is_chained_to_an_access_time() {
    let snapshot =
        Scenario::new(&format!("t: B 08:00, C 08:10\nu: Z 08:00, A 08:10\n{TRANSFERS}\nA,B,2,0")).snapshot();
    let stop = |id| snapshot.place_by_id(id).unwrap();
    let among = |id, seconds| snapshot.place_among([(id, Duration::from_secs(seconds))]).unwrap();
    let depart = |from, to| -> Vec<_> {
        let journeys = Router::new().route(&snapshot, &Query::depart_at(from, to, at("07:00")));
        journeys.unwrap().iter().map(outline).collect()
    };
    assert_eq!(
        depart(among("B", 60), among("C", 30)),
        [" 07:59 walk B 08:00, B 08:00 t C 08:10, C 08:10 walk  08:10:30"]
    );
    assert_eq!(depart(stop("B"), among("B", 60)), ["B 07:00 walk  07:01"]);
    for seconds in [0, 60] {
        assert_eq!(depart(among("A", seconds), stop("C")), NOTHING);
        assert_eq!(depart(stop("Z"), among("B", seconds)), NOTHING);
        assert_eq!(depart(among("A", seconds), stop("B")), NOTHING);
        assert_eq!(depart(stop("A"), among("B", seconds)), NOTHING);
    }
}

#[test]
fn the_same_place_gives_one_journey_without_legs() {
    let feed = Scenario::new("loop: A 08:00, B 08:10, A 08:20");
    assert_eq!(feed.depart("A", "A", "07:00"), [""]);
    assert_eq!(feed.range("A", "A", "07:00", "12:00"), [""]);
    assert_eq!(feed.arrive("A", "A", "12:00"), [""]);
}

#[test]
fn a_journey_has_eight_rides_by_default_and_sixteen_at_most() {
    let hop = |hop: u8| format!("t{hop}: S{hop} {hop}:00, S{} {hop}:30\n", hop + 1);
    let feed = Scenario::new(&(0..17).map(hop).collect::<String>());
    assert_eq!(feed.depart("S0", "S8", "00:00").len(), 1);
    assert_eq!(feed.depart("S0", "S9", "00:00"), NOTHING);
    let changing =
        |to, most| feed.ask("S0", to, |from, to| Query::depart_at(from, to, at("00:00")).max_transfers(most));
    assert_eq!(changing("S16", 15).unwrap()[0].split(", ").count(), 16);
    assert_eq!(changing("S17", 15).unwrap(), NOTHING);
    assert!(matches!(changing("S17", 16), Err(Error::Invalid { .. })));
}

#[test]
fn a_query_may_not_last_longer_than_the_database_was_built_for() {
    let feed = Scenario::new("t: A 08:00, B 09:00");
    let lasting = |seconds| {
        let limit = Duration::from_secs(seconds);
        feed.ask("A", "B", |from, to| Query::depart_at(from, to, at("07:00")).max_duration(limit))
    };
    assert_eq!(lasting(72 * 3600).unwrap(), ["A 08:00 t B 09:00"]);
    assert!(matches!(lasting(72 * 3600 + 1), Err(Error::Invalid { .. })));
}
