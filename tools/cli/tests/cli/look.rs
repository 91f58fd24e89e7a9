//! The commands that look inside a database.

use serde_json::{Value, json};

use crate::support::{Sandbox, assert_contains};

fn updated(operations: &[Value]) -> Sandbox {
    let sandbox = Sandbox::demo();
    sandbox
        .write("ops.jsonl", operations.iter().map(|operation| format!("{operation}\n")).collect::<String>());
    sandbox.ok("update demo.tripbase ops.jsonl");
    sandbox
}

fn late_and_cancelled() -> Sandbox {
    updated(&[
        json!({"op": "delay", "trip_id": "IC108", "date": "2027-05-04", "seconds": 600}),
        json!({"op": "cancel", "trip_id": "R308", "date": "2027-05-04"}),
    ])
}

fn column(rows: &Value, field: &str) -> Value {
    rows.as_array().unwrap().iter().map(|row| row[field].clone()).collect()
}

#[test]
fn info_gives_dates_and_trips_even_beside_the_log_of_another_build() {
    let sandbox = late_and_cancelled();
    let info = sandbox.json("info demo.tripbase");
    assert_eq!([&info["first_date"], &info["last_date"]], ["2027-01-01", "2027-12-31"]);
    let day = json!({"date": "2027-05-04", "scheduled": 282, "added": 0, "cancelled": 1});
    assert_eq!((&info["trips_per_day"][123], &info["log"]["sequence"]), (&day, &json!(1)));
    sandbox.ok("build demo -o paged.tripbase --pages all");
    assert_contains(&sandbox.ok("info paged.tripbase"), "page dates  2027-01-01 to 2027-12-31\n");

    sandbox.ok("build demo -o demo.tripbase --to 2027-01-31");
    assert_eq!(sandbox.json("info demo.tripbase")["foreign_log"], true);
    assert_contains(&sandbox.run("verify demo.tripbase").stderr, "are not in force");
}

#[test]
fn stops_are_found_by_name_and_shown_by_id() {
    let sandbox = Sandbox::demo();
    let found = sandbox.json("stops demo.tripbase CORVENE");
    assert_eq!((column(&found["stops"], "id"), &found["more"]), (json!(["COR"]), &json!(false)));
    assert_eq!(sandbox.json("stops demo.tripbase alder --limit 1")["more"], true);
    assert_contains(&sandbox.ok("stops demo.tripbase harbur"), "These come near");
    let details = &sandbox.json("stops demo.tripbase BIR")["details"];
    assert_eq!(column(&details["platforms"], "id"), json!(["BIR-1", "BIR-2", "BIR-3"]));
    assert_eq!(column(&details["routes"], "route_id"), json!(["IC", "NT", "R"]));
}

#[test]
fn boards_and_trips_show_delays_and_cancellations() {
    let sandbox = late_and_cancelled();
    let board = "departures demo.tripbase BIR --at 2027-05-04T08:30 --until 09:20";
    let entries = &sandbox.json(board)["entries"];
    assert_eq!(column(entries, "trip_id"), json!(["R308", "IC108"]));
    assert_eq!(column(entries, "delay_seconds"), json!([0, 600]));
    assert_contains(&sandbox.ok(board), "08:46  cancelled");
    assert_contains(&sandbox.ok(&format!("{board} --arrivals")), "08:50  10 min late, scheduled 08:40");
    assert_contains(
        &sandbox.ok("departures demo.tripbase LIG --at 2027-05-04"),
        "next is on Sat 2027-06-26 09:30",
    );
    sandbox.fails("departures demo.tripbase BIR --at 2030-01-01", 1, "outside the timetable");

    assert_contains(&sandbox.ok("trip demo.tripbase R308 --date 2027-05-04"), "On Tue 2027-05-04, cancelled");
    let run = sandbox.json("trip demo.tripbase 1-weekday-out --date 2027-05-04 --start-time 24:00");
    assert_eq!(run["calls"][1]["arrival"], "2027-05-05T00:05:00+02:00");
    sandbox.fails("trip demo.tripbase IC107 --date 2027-05-06", 1, "but on 2027-05-05 and 2027-05-07");
    sandbox.fails("trip demo.tripbase IC107 --start-time 8:60", 2, "is not a time");
}

#[test]
fn verify_names_the_section_that_inspect_locates() {
    let sandbox = Sandbox::demo();
    sandbox.ok("build demo -o demo.tripbase --pages all");
    assert!(sandbox.json("verify demo.tripbase --deep 5")["recomputed_runs"].as_u64().unwrap() >= 5);
    let table = sandbox.json("inspect demo.tripbase");
    let pages =
        table["sections"].as_array().unwrap().iter().find(|section| section["name"] == "pages").unwrap();
    let mut bytes = sandbox.read("demo.tripbase");
    bytes[(pages["offset"].as_u64().unwrap() + pages["bytes"].as_u64().unwrap() / 2) as usize] ^= 1;
    sandbox.write("bad.tripbase", bytes);
    sandbox.fails("verify bad.tripbase", 1, "bad.tripbase: the database is damaged in pages");
}
