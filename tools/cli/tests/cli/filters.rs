//! Filters as flags and columns, and databases without an index. The manual's examples show each filter.

use crate::support::{Sandbox, assert_contains, records};

const TO_THE_BEACH: &str = "route demo.tripbase ALD FEN --at 2027-05-05T08:00";

fn routes_taken(sandbox: &Sandbox, flags: &str) -> Vec<String> {
    let answer = sandbox.json(&format!("{TO_THE_BEACH} {flags}"));
    let legs = answer["journeys"][0]["legs"].as_array().into_iter().flatten();
    legs.filter_map(|leg| Some(leg["route_id"].as_str()?.to_owned())).collect()
}

#[test]
fn a_list_is_read_with_bars_commas_or_repeated_flags() {
    let sandbox = Sandbox::demo();
    assert_eq!(routes_taken(&sandbox, ""), ["IC", "R"]);
    for list in ["NT|R", "NT,R", "NT --avoid-routes R"] {
        assert_eq!(routes_taken(&sandbox, &format!("--avoid-routes {list}")), ["IC", "40"], "{list}");
    }
}

#[test]
fn a_wrong_filter_is_an_error_that_says_what_would_do() {
    let sandbox = Sandbox::demo();
    sandbox.fails(&format!("{TO_THE_BEACH} --modes trian"), 2, "did you mean \"train\"");
    sandbox.fails(&format!("{TO_THE_BEACH} --wheelchair maybe"), 2, "neither possible");
    sandbox.fails(&format!("{TO_THE_BEACH} --via BIR|COR"), 2, "one place");
    sandbox.fails(&format!("{TO_THE_BEACH} --change-slack 2d"), 1, "--change-slack: it can be at most");
    sandbox.fails(&format!("{TO_THE_BEACH} --avoid-routes Intercty"), 1, "rail IC of Veland Rail");
    sandbox.fails(&format!("{TO_THE_BEACH} --avoid-agencies Veland"), 1, "several agencies");
    sandbox.fails(&format!("{TO_THE_BEACH} --avoid-stops Elsmor"), 1, "Elsmoor");
    let rows = "from,to,depart,avoid_routes\nALD,FEN,2027-05-05 08:00,99\nBIR,FEN,2027-05-05 08:50,40.0\n";
    let outcome = sandbox.run_with_input("batch demo.tripbase -", rows);
    assert_eq!(outcome.status, 1);
    assert_contains(&outcome.stderr, "avoid_routes");
    assert_eq!(records(&outcome.stdout)[0]["routes"], "R");
}

#[test]
fn legs_say_what_the_feed_knows() {
    let answer = Sandbox::demo().json(TO_THE_BEACH);
    let [first, _, second] = &answer["journeys"][0]["legs"].as_array().unwrap()[..] else {
        panic!("{answer}")
    };
    assert!(first["mode"] == "rail" && first.get("wheelchair").is_none() && first.get("bikes").is_none());
    assert!(second["wheelchair"] == true && second["bikes"] == true && second["from"]["wheelchair"] == true);
}

#[test]
fn a_feed_that_says_nothing_gets_a_warning() {
    let silent = Sandbox::edited_demo(&[("bikes_allowed", "other")]);
    for command in [TO_THE_BEACH, "reach demo.tripbase ALD --at 2027-05-05T08:00"] {
        assert_contains(&silent.run(&format!("{command} --bikes")).stderr, "says nothing about bikes");
        assert_eq!(silent.run(&format!("{command} --wheelchair")).stderr, "");
    }
}

#[test]
fn reach_and_matrix_take_filters() {
    let sandbox = Sandbox::demo();
    let reached = sandbox.ok("reach demo.tripbase HAR --at 2027-05-05T08:00 --modes bus");
    assert!(reached.contains("\nUNI,") && !reached.contains("\nBIR,"), "{reached}");
    sandbox.write("from.csv", "place\nALD\n");
    sandbox.write("to.csv", "place\nFEN\n");
    let seconds = |flags| {
        let matrix =
            sandbox.ok(&format!("matrix demo.tripbase from.csv to.csv --at 2027-05-05T08:00 {flags}"));
        records(&matrix)[0]["seconds"].clone()
    };
    assert_eq!([seconds(""), seconds("--via MIL")], ["4800", "6439"]);
}

#[test]
fn every_command_works_without_an_index_and_compact_adds_it() {
    let sandbox = Sandbox::demo();
    sandbox.ok("compact demo.tripbase --index none");
    sandbox
        .write("late.jsonl", r#"{"op": "delay", "trip_id": "IC108", "date": "2027-05-05", "seconds": 600}"#);
    sandbox.ok("update demo.tripbase late.jsonl");
    assert_eq!(routes_taken(&sandbox, "--pin 2027-05-05..2027-05-06"), ["IC", "40"]);
    assert_contains(&sandbox.ok("info demo.tripbase"), "compact --index full");
    for command in ["verify", "inspect --page 2027-05-05", "inspect --trip IC108", "compact"] {
        assert_eq!(sandbox.run(&format!("{command} demo.tripbase")).status, 0, "{command}");
    }
    let without = sandbox.json("info demo.tripbase");
    assert!(without["indexed"] == false && without["transfers"] == 0);
    sandbox.ok("compact demo.tripbase --index full");
    let with = sandbox.json("info demo.tripbase");
    assert!(with["indexed"] == true && with["bytes"].as_u64() > without["bytes"].as_u64());
    assert_eq!(routes_taken(&sandbox, ""), ["IC", "40"]);
}
