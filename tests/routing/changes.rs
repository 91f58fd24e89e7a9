//! Walks, changes, and the rules of `transfers.txt`.

use crate::scenario::{NOTHING, Scenario, TRANSFERS};
use crate::support::clock;

/// The minutes from arriving at platform P at 08:10 to leaving platform Q of the same station, where
/// a trip leaves every minute for ten minutes.
fn wait(rules: &[&str]) -> Option<i64> {
    let onward = |minute: i64| {
        let [departure, arrival] = [10, 30].map(|start| clock(8 * 3600 + (start + minute) * 60));
        format!("out{minute}/OUT 05-04: Q {departure}, Z {arrival}\n")
    };
    let feed = Scenario::new(&format!(
        "in/IN 05-04: A 08:00, P 08:10
        {}
        #stops.txt
        stop_id,location_type,parent_station
        A\nZ\nS,1\nP,0,S\nQ,0,S
        {TRANSFERS}
        {}",
        (0..10).map(onward).collect::<String>(),
        rules.join("\n")
    ));
    let journeys = feed.depart("A", "Z", "07:00");
    journeys.first().map(|journey| journey.split_once(" out").unwrap().1[..1].parse().unwrap())
}

#[test]
fn each_type_of_row() {
    for (row, minutes) in [
        ("", Some(2)),
        ("P,Q,0", Some(2)),
        ("P,Q,0,0", Some(2)),
        ("P,Q,0,60", Some(1)),
        ("P,Q,1,300", Some(0)),
        ("P,Q,2", Some(2)),
        ("P,Q,2,0", Some(0)),
        ("P,Q,2,300", Some(5)),
        ("P,Q,2,301", Some(6)),
        ("P,Q,3", None),
        ("Q,P,3", Some(2)),
        ("S,S,3", None),
        (",,4,,,,in,out0", Some(0)),
        ("P,Q,4,,,,in,out1", Some(1)),
        (",,5,,,,in,out2", Some(2)),
    ] {
        assert_eq!(wait(&[row]), minutes, "{row}");
    }
}

#[test]
fn each_rank_overrides_all_below_it() {
    // From the lowest rank up. The last two hold for one onward trip.
    let ranks = [",,,", "IN,,,", "IN,OUT,,", ",,in,", "IN,,,out1", ",,in,out1"];
    for (rank, higher) in ranks.iter().enumerate() {
        for lower in &ranks[..rank] {
            // Neither being stricter nor naming platforms helps the lower rank.
            let rules = [format!("P,Q,3,,{lower}"), format!("S,S,2,60,{higher}")];
            assert_eq!(wait(&[&rules[0], &rules[1]]), Some(1), "{rules:?}");
        }
    }
}

#[test]
fn a_rule_for_other_trips_or_routes_does_not_apply() {
    assert_eq!(wait(&["P,Q,3,,OUT", "P,Q,3,,,IN", "P,Q,3,,,,out0", "P,Q,3,,IN,,,out7"]), Some(2));
    assert_eq!(wait(&["P,Q,3,,,,,out2"]), Some(3));
}

#[test]
fn within_a_rank_platforms_override_stations_and_then_the_stricter_rule_wins() {
    assert_eq!(wait(&["S,S,3", "P,S,2,300"]), Some(5));
    assert_eq!(wait(&["P,Q,2,60", "S,Q,2,300"]), Some(1));
    assert_eq!(wait(&["P,S,2,240", "S,Q,2,300"]), Some(5));
    assert_eq!(wait(&["P,Q,2,300,IN", "P,Q,1,,,OUT"]), Some(5));
    assert_eq!(wait(&["P,Q,2,300", "P,Q,3"]), None);
}

/// B is 111.2 m from A, C is 222.4 m from B, and Z is far away.
const STREET: &str = "#stops.txt
    stop_id,stop_lat,stop_lon
    O,47,11
    A,48,11
    B,48.001,11
    C,48.003,11
    Z,49,11";

#[test]
fn a_default_walk_takes_its_distance_or_the_change_time() {
    let feed = Scenario::new(&format!("t: O 08:00, B 09:00, Z 10:00\n{STREET}"));
    assert_eq!(feed.depart("A", "Z", "07:00"), ["A 08:58 walk B 09:00, B 09:00 t Z 10:00"]);
    assert_eq!(feed.depart("O", "C", "07:00"), ["O 08:00 t B 09:00, B 09:00 walk C 09:03:43"]);
}

#[test]
fn walks_are_not_chained() {
    let feed = Scenario::new(&format!("in: O 08:00, A 08:10\nout: C 09:00, Z 09:10\n{STREET}"));
    for (from, to) in [("O", "Z"), ("O", "C"), ("A", "Z"), ("A", "C")] {
        assert_eq!(feed.depart(from, to, "07:00"), NOTHING, "{from} to {to}");
    }
}

#[test]
fn a_walk_inside_a_timed_change_is_clipped() {
    let feed =
        Scenario::new(&format!("in: O 08:00, B 08:10\nout: C 08:11, Z 08:20\n{STREET}\n{TRANSFERS}\nB,C,1"));
    assert_eq!(
        feed.depart("O", "Z", "07:00"),
        ["O 08:00 in B 08:10, B 08:10 walk C 08:11, C 08:11 out Z 08:20"]
    );
}

#[test]
fn first_and_last_walks_follow_only_times_between_stops() {
    let first_walk = |rule: &str| {
        let feed = Scenario::new(&format!("t: B 09:00, Z 10:00\n{STREET}\n{TRANSFERS}\n{rule}"));
        feed.depart("A", "Z", "07:00")[0][..7].to_owned()
    };
    assert_eq!(first_walk("A,B,2,600"), "A 08:50");
    for rule in ["A,B,1", "A,B,3", "A,B,2,600,,t", "B,A,2,600", "B,B,2,600"] {
        assert_eq!(first_walk(rule), "A 08:58", "{rule}");
    }
}

#[test]
fn a_row_without_a_time_links_distant_stops_one_way() {
    let feed = Scenario::new(&format!("t: O 08:00, A 09:00, C 12:00\n{STREET}\n{TRANSFERS}\nA,C,0"));
    assert_eq!(feed.depart("O", "C", "07:00"), ["O 08:00 t A 09:00, A 09:00 walk C 09:05:34"]);
    assert_eq!(feed.depart("C", "A", "07:00"), NOTHING);
}

#[test]
fn a_station_stands_for_its_platforms_and_may_be_one_of_them() {
    let feed = Scenario::new(
        "in: A 08:00, S 08:10
        out: P 08:12, Z 08:20
        #stops.txt
        stop_id,location_type,parent_station
        A\nZ\nS,1\nP,0,S",
    );
    assert_eq!(
        feed.depart("A", "Z", "07:00"),
        ["A 08:00 in S 08:10, S 08:10 walk P 08:12, P 08:12 out Z 08:20"]
    );
    assert_eq!(feed.depart("S", "Z", "08:12"), ["P 08:12 out Z 08:20"]);
    assert_eq!(feed.depart("A", "S", "07:00"), ["A 08:00 in S 08:10"]);
}

#[test]
fn a_journey_does_not_leave_later_on_a_run_that_a_rule_keeps_it_from() {
    let trips = "in: A 07:00, B 07:30
        open/R: B 08:00, C 08:10
        barred/R: B 09:00, C 09:10
        out: C 12:00, D 12:30";
    for rule in ["B,B,3,,,,in,barred", "B,B,2,7200,,,in,barred"] {
        let scenario = Scenario::new(&format!("{trips}\n{TRANSFERS}\n{rule}"));
        assert_eq!(
            scenario.depart("A", "D", "06:00"),
            ["A 07:00 in B 07:30, B 08:00 open C 08:10, C 12:00 out D 12:30"]
        );
    }
}
