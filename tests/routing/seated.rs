//! Staying seated, on tiny feeds whose answers are written out.

use std::time::Duration;

use tempfile::TempDir;
use tripbase::{Builder, Date, Feed, Filters, Leg, Query, Router, StaySeated};

use crate::scenario::{NOTHING, Scenario, TRANSFERS, at};
use crate::support::Built;

/// A feed in which all trips run daily, each on its own route, and are served by one vehicle.
fn in_one_block(trips: &str) -> String {
    let ids = trips.lines().filter_map(|line| Some(line.trim().split_once(": ")?.0));
    let rows: String = ids.map(|id| format!("{id},{id},daily,vehicle\n")).collect();
    format!("{trips}\n#trips.txt\ntrip_id,route_id,service_id,block_id\n{rows}")
}

fn one_ride(scenario: &Scenario, from: &str, to: &str) -> Vec<String> {
    let query = |from, to| Query::depart_at(from, to, at("07:00")).max_transfers(0);
    scenario.ask(from, to, query).unwrap()
}

#[test]
fn a_ride_covers_three_runs_of_a_block_but_not_four() {
    let feed = "r: A 08:00, B 08:10\ns: B 08:10, C 08:20\nt: C 08:30, D 08:40\nu: D 08:41, E 08:50";
    let scenario = Scenario::new(&in_one_block(feed));
    assert_eq!(one_ride(&scenario, "A", "D"), ["A 08:00 r B 08:10, B 08:10 s C 08:20, C 08:30 t D 08:40"]);
    assert_eq!(one_ride(&scenario, "A", "E"), NOTHING);
}

#[test]
fn a_block_does_not_go_on_after_a_long_layover_or_the_way_it_came() {
    let late = Scenario::new(&in_one_block("r: A 08:00, B 08:10\ns: B 08:20:01, C 08:30"));
    assert_eq!(one_ride(&late, "A", "C"), NOTHING);
    let back = Scenario::new(&in_one_block("r: A 08:00, B 08:10, C 08:20\ns: C 08:21, B 08:30, D 08:40"));
    assert_eq!(one_ride(&back, "A", "D"), NOTHING);
}

#[test]
fn the_option_turns_off_blocks_and_then_transfers() {
    let trips = "r: A 08:00, B 08:10\ns: B 08:11, C 08:20\nt: X 09:00, D 09:10";
    let feed = format!("{}{TRANSFERS}\n,,4,,,,s,t", in_one_block(trips));
    let found = [StaySeated::Blocks, StaySeated::Transfers, StaySeated::None].map(|through| {
        let scenario = Scenario::with(&feed, |builder| builder.stay_seated(through));
        [("A", "C"), ("B", "D")].map(|(from, to)| one_ride(&scenario, from, to).len())
    });
    assert_eq!(found, [[1, 1], [0, 1], [0, 0]]);
}

#[test]
fn a_later_run_that_continues_beats_an_earlier_one_that_does_not() {
    let trips =
        "first/L: A 08:00, B 08:10\nsecond/L: A 08:30, B 08:40 no-drop-off\non: B 08:41 no-pickup, C 08:50";
    let scenario = Scenario::new(&format!("{trips}\n{TRANSFERS}\n,,4,,,,second,on"));
    assert_eq!(scenario.depart("A", "C", "07:00"), ["A 08:30 second B 08:40, B 08:41 on C 08:50"]);
}

#[test]
fn rules_see_the_trip_that_one_gets_on_and_the_trip_that_one_gets_off() {
    let trips = "in: X 07:50, A 08:00\nr: A 08:00, B 08:10\ns: B 08:11, C 08:20\nout: C 08:20, Y 08:30";
    let ask = |rules: &str| {
        let scenario = Scenario::new(&format!("{trips}\n{TRANSFERS}\n,,4,,,,r,s\n{rules}"));
        let query = |from, to| Query::depart_at(from, to, at("07:00")).max_duration(Duration::from_hours(3));
        scenario.ask("X", "Y", |from, to| query(from, to).max_transfers(2)).unwrap().len()
    };
    assert_eq!(ask("A,A,1,,,,in,r\nC,C,1,,,,s,out"), 1);
    assert_eq!(ask("A,A,1,,,,in,s\nC,C,1,,,,s,out"), 0);
    assert_eq!(ask("A,A,1,,,,in,r\nC,C,1,,,,r,out"), 0);
}

#[test]
fn a_link_across_the_night_of_a_clock_change_keeps_its_times() {
    let scenario =
        Scenario::new(&format!("r: A 23:30, B 25:30\ns: B 04:00, C 05:00\n{TRANSFERS}\n,,4,,,,r,s"));
    let seated = scenario.depart("A", "C", "2026-03-28T23:00:00+01:00");
    assert_eq!(seated, ["A 03-28 23:30 r B 03-29 01:30, B 03-29 04:00 s C 03-29 05:00"]);
}

#[test]
fn filters_must_allow_every_run_and_add_no_slack() {
    let scenario =
        Scenario::new(&in_one_block("r: A 08:00, B 08:10\ns: B 08:11, C 08:20\nt: C 08:21, D 08:30"));
    let count = |avoided: Option<&str>| {
        let answer = scenario.ask_with("A", "D", |from, to, snapshot| {
            let mut filters =
                Filters::new().change_slack(Duration::from_mins(30)).avoid_stops(&snapshot.place("B")?);
            if let Some(route) = avoided {
                filters = filters.avoid_routes(&snapshot.routes_named(route)?);
            }
            Ok(Query::depart_at(from, to, at("07:00")).filters(filters.via(&snapshot.place("C")?)))
        });
        answer.unwrap().len()
    };
    assert_eq!([None, Some("r"), Some("s"), Some("t")].map(count), [1, 0, 0, 0]);
}

#[test]
fn a_feed_made_in_code_states_blocks_and_links() {
    let date: Date = "2026-05-04".parse().unwrap();
    let mut feed = Feed::new("town", "Europe/Berlin");
    feed.route("R", "1");
    let stops = ["A", "B", "C", "D", "E"];
    stops.iter().for_each(|&stop| _ = feed.stop(stop, stop));
    for (index, trip) in ["r", "s", "t", "u"].into_iter().enumerate() {
        let [start, end] = [0, 9].map(|minutes| Duration::from_mins(480 + 10 * index as u64 + minutes));
        let trip = feed.trip(trip, "R").dates([date]).block(if index == 0 { "" } else { "vehicle" });
        trip.call(stops[index], start, start).call(stops[index + 1], end, end);
    }
    feed.stay_seated("r", "s").must_get_off("t", "u");
    let built = Built::new(Builder::new().feed(feed), TempDir::new().unwrap());
    let snapshot = built.database.snapshot();
    let seated = |from: &str, to: &str| -> Vec<bool> {
        let [from, to] = [from, to].map(|stop| snapshot.place(stop).unwrap());
        let journeys = Router::new().route(&snapshot, &Query::depart_at(from, to, at("07:00"))).unwrap();
        let legs = journeys.iter().flat_map(|journey| &journey.legs);
        legs.map(|leg| matches!(leg, Leg::Ride(ride) if ride.stay_seated)).collect()
    };
    assert_eq!(seated("A", "D"), [false, true, true]);
    assert_eq!(seated("C", "E"), [false; 0]);
}

#[test]
fn two_runs_that_join_into_one_do_not_rule_each_other_out() {
    let trips =
        "early/R: A 08:00, B 08:30, J 08:40\nlate/R: A 08:20, B 08:50, J 09:00\njoined: J 09:01, Z 09:30";
    let rows = "O,A,2,60,,,,\nO,B,2,60,,,,\n,,4,,,,early,joined\n,,4,,,,late,joined";
    let scenario = Scenario::new(&format!("{trips}\nother: O 23:00, Y 23:30\n{TRANSFERS}\n{rows}"));
    assert_eq!(
        scenario.depart("O", "Z", "08:10"),
        ["O 08:49 walk B 08:50, B 08:50 late J 09:00, J 09:01 joined Z 09:30"]
    );
}
