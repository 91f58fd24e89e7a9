use serde_json::{Value, json};

use crate::support::{Sandbox, assert_contains};

const ROUTE: &str = "route demo.tripbase";

fn departures(answer: &Value) -> Vec<&str> {
    answer["journeys"]
        .as_array()
        .unwrap()
        .iter()
        .map(|journey| journey["departure"].as_str().unwrap())
        .collect()
}

#[test]
fn json_holds_the_fields_that_scripts_rely_on() {
    let answer = Sandbox::demo().json(&format!("{ROUTE} ALD FEN --at 2027-05-04T06:00:00Z"));
    assert_eq!(answer.get("id"), None);
    let journey = &answer["journeys"][0];
    assert_eq!((&journey["arrival"], &journey["rides"]), (&json!("2027-05-04T09:20:00+02:00"), &json!(2)));
    let [ride, walk, _] = &journey["legs"].as_array().unwrap()[..] else { panic!("{journey}") };
    let fields = ["kind", "trip_id", "service_date", "route_id", "departure"].map(|name| ride[name].clone());
    assert_eq!(fields, ["ride", "IC108", "2027-05-04", "IC", "2027-05-04T08:05:00+02:00"]);
    assert_eq!(
        [&walk["kind"], &walk["from"]["id"], &walk["to"]["name"]],
        ["walk", "BIR-1", "Birchwick Junction"]
    );
}

#[test]
fn each_kind_of_time_gives_its_journeys() {
    let sandbox = Sandbox::demo();
    let cases = [
        ("--at '2027-05-04 08:06'", &["04T09"][..]),
        ("--at '2027-05-06 08:06'", &["06T10"]),
        ("--at '2027-05-04 08:00' --until 10:05", &["04T08", "04T09"]),
        ("--at '2027-05-04 21:00' --until 07:00", &["04T21", "05T06"]),
        ("--arrive-by '2027-05-04 10:30'", &["04T09"]),
        ("--at '2027-05-04 20:30' --next 2", &["04T21", "05T06"]),
        ("--at '2027-05-04 07:00' --previous 2", &["03T21", "04T06"]),
    ];
    for (when, hours) in cases {
        let expected: Vec<_> = hours.iter().map(|hour| format!("2027-05-{hour}:05:00+02:00")).collect();
        assert_eq!(departures(&sandbox.json(&format!("{ROUTE} ALD COR {when}"))), expected, "{when}");
    }
}

#[test]
fn the_printed_flags_lead_to_the_adjacent_pages() {
    let sandbox = Sandbox::demo();
    let page = |flags: &str| departures(&sandbox.json(&format!("{ROUTE} ALD COR {flags}"))).join(" ");
    let middle = "--at '2027-05-04 10:00' --next 2";
    let text = sandbox.ok(&format!("{ROUTE} ALD COR {middle}"));
    let flags = |label| text.lines().find_map(|line| line.strip_prefix(label)).unwrap();
    let pages = [flags("Earlier:"), middle, flags("Later:")].map(page).join(" ");
    assert_eq!(pages, page("--at '2027-05-04 08:00' --next 6"));
}

#[test]
fn a_point_may_lie_south_and_west() {
    let sandbox = Sandbox::edited_demo(&[("54.3850,1.9750", "-33.9000,-18.4000")]);
    let trip = format!("{ROUTE} -33.901,-18.4 MKT --at '2027-05-04 08:00'");
    assert_eq!(departures(&sandbox.json(&trip)), ["2027-05-04T08:08:08+02:00"]);
    assert_contains(
        &sandbox.ok(&format!("{trip} --radius 100")),
        "No stop lies within 100 m of -33.901,-18.4",
    );
}

#[test]
fn a_night_journey_shows_the_next_day_and_the_clock_change() {
    let text = Sandbox::demo().ok(&format!("{ROUTE} ALD nordholm --at '2027-10-30 22:00' --stops"));
    assert_contains(&text, "22:58  Birchwick Junction, platform 1 (pick up only)\n");
    assert_contains(&text, "06:40  Nordhölm, platform 1  Sun 2027-10-31  UTC+01:00\n");
}

#[test]
fn no_journey_is_no_failure_and_the_advice_works() {
    let sandbox = Sandbox::demo();
    let cases = [
        ("HAR FEN --at '2027-05-04 08:00'", "--max-transfers 0", "--max-transfers 2"),
        ("HAR NOR --at '2027-05-04 12:00'", "--max-duration 3h", "--max-duration 20h"),
        ("HAR NOR --arrive-by '2027-05-09 12:00'", "", "--max-duration 38h"),
        (
            "HAR COR --at '2027-05-04 08:00'",
            "--max-duration 1h --max-transfers 0",
            "--max-duration 3h with --max-transfers 1",
        ),
        ("ALD LIG", "--at '2027-05-04 08:00'", "--at 2027-05-04T08:00:00+02:00 --next 1"),
        ("ALD LIG", "--at '2027-11-04 08:00'", "--at 2027-11-04T08:00:00+01:00 --previous 1"),
    ];
    for (question, narrow, advice) in cases {
        let text = sandbox.ok(&format!("{ROUTE} {question} {narrow}"));
        assert_contains(&text, "No journey found.");
        assert_contains(&text, advice);
        let answer = sandbox.json(&format!("{ROUTE} {question} {}", advice.replace(" with", "")));
        assert!(!departures(&answer).is_empty(), "{advice}");
    }
    assert_eq!(sandbox.json(&format!("{ROUTE} ALD LIG --at 2027-05-04")), json!({ "journeys": [] }));
}

#[test]
fn errors_name_the_cause_and_the_way_out() {
    let sandbox = Sandbox::demo();
    let cases = [
        ("alder FEN", 1, "  AIR  Alderhaven Airport\n"),
        ("ALD harbur", 1, "  HAR  Harbour\n"),
        ("ALD FEN --at 2030-01-01", 1, "covers 2027-01-01 to 2027-12-31; give --at"),
        ("ALD FEN --at 2027-05-04 --max-duration 4d", 1, "--max-duration: this database was built for"),
        ("ALD FEN --at '2027-03-28 02:30'", 2, "does not exist"),
        ("ALD FEN --at '2027-10-31 02:30'", 2, "2027-10-31T02:30:00+02:00 or 2027-10-31T02:30:00+01:00"),
        ("ALD FEN --at 2027-05-04 --until 2027-05-03", 2, "--until: "),
        ("ALD FEN --at 08:00 --arrive-by 09:00", 2, "cannot be used with"),
        ("ALD FEN --next 0", 2, "--next: "),
        ("ALD FEN --max-transfers 16", 2, "from 0 to 15"),
        ("--jsno ALD FEN", 2, "no such flag"),
    ];
    for (arguments, status, message) in cases {
        sandbox.fails(&format!("{ROUTE} {arguments}"), status, message);
    }
    sandbox.fails("route demo ALD FEN", 1, "looks like a feed");
    sandbox.fails("route demo/stops.txt ALD FEN", 1, "demo/stops.txt: not a tripbase database");
}

#[test]
fn staying_seated_is_said_and_is_no_change() {
    let sandbox = Sandbox::demo();
    sandbox.write("demo/transfers.txt", "from_trip_id,to_trip_id,transfer_type\nR408,R309,4\n");
    sandbox.ok("build demo -o demo.tripbase");
    let round_trip = format!("{ROUTE} FEN FEN --via BIR --at 2027-05-04T08:00 --max-transfers 0");
    let text = sandbox.ok(&round_trip);
    assert!(text.contains("direct") && text.contains("stay on board"), "{text}");
    let legs = &sandbox.json(&round_trip)["journeys"][0]["legs"];
    assert_eq!([&legs[0]["stay_seated"], &legs[1]["stay_seated"]], [false, true]);
    sandbox.ok("build demo -o demo.tripbase --stay-seated none");
    assert_contains(&sandbox.ok(&round_trip), "No journey found");
}
