//! `reach` and `matrix`, held against the journeys of `batch`.

use std::collections::BTreeMap;
use std::fmt::Write;

use serde_json::json;
use tripbase::Time;

use crate::support::{Sandbox, assert_contains, json_lines, records};

const AT: &str = "2027-05-04T07:52:00+02:00";
const POINTS: [&str; 4] = ["HAR", "BIR", "54.41,2.03", "PIE"];

/// The seconds to the earliest arrival and its rides, for each query (origin, destination, minutes after `AT`).
fn routed(sandbox: &Sandbox, queries: &[(&str, &str, i64)], max_duration: &str) -> Vec<Option<(i64, u64)>> {
    let start = |minutes: i64| AT.parse::<Time>().unwrap().plus_seconds(60 * minutes);
    let mut text = String::from("from,to,depart,max_duration\n");
    for &(from, to, minutes) in queries {
        writeln!(text, "\"{from}\",\"{to}\",{},{max_duration}", start(minutes)).unwrap();
    }
    sandbox.write("queries.csv", text);
    let answers = json_lines(&sandbox.ok("batch demo.tripbase queries.csv --json"));
    let best = |(answer, query): (&serde_json::Value, &(&str, &str, i64))| {
        let values = answer["journeys"].as_array().unwrap().iter().map(|journey| {
            let arrival: Time = journey["arrival"].as_str().unwrap().parse().unwrap();
            (arrival.unix() - start(query.2).unix(), journey["rides"].as_u64().unwrap())
        });
        values.min()
    };
    answers.iter().zip(queries).map(best).collect()
}

fn with_points() -> Sandbox {
    let sandbox = Sandbox::demo();
    sandbox.write("points.csv", format!("place\n\"{}\"\n", POINTS.join("\"\n\"")));
    sandbox
}

#[test]
fn reach_and_matrix_agree_with_route_at_every_stop() {
    let sandbox = with_points();
    let stops = records(&String::from_utf8(sandbox.read("demo/stops.txt")).unwrap());
    let pairs = POINTS.iter().flat_map(|&from| stops.iter().map(move |to| (from, to["stop_id"].as_str(), 0)));
    let pairs: Vec<_> = pairs.collect();
    let expected = routed(&sandbox, &pairs, "3h");
    assert!(expected.contains(&None) && expected.iter().flatten().any(|best| best.1 == 3));

    let flags = format!("--at {AT} --max-duration 3h");
    let value = |row: &BTreeMap<String, String>| row["seconds"].parse().ok().zip(row["rides"].parse().ok());
    let matrix = records(&sandbox.ok(&format!("matrix demo.tripbase points.csv demo/stops.txt {flags}")));
    assert_eq!(matrix.iter().map(|row| (&*row["from"], &*row["to"], 0)).collect::<Vec<_>>(), pairs);
    assert_eq!(matrix.iter().map(value).collect::<Vec<_>>(), expected);

    for (from, expected) in POINTS.iter().zip(expected.chunks(stops.len())) {
        let reached = records(&sandbox.ok(&format!("reach demo.tripbase {from} {flags}")));
        let found = stops.iter().map(|stop| reached.iter().find(|row| row["stop_id"] == stop["stop_id"]));
        assert_eq!(found.map(|row| row.and_then(value)).collect::<Vec<_>>(), expected, "from {from}");
    }
}

#[test]
fn percentiles_are_those_of_a_query_for_each_minute() {
    let sandbox = with_points();
    let window = format!("--at {AT} --until 08:12 --percentiles 90,50 --max-duration 2h");
    let rows = json_lines(&sandbox.ok(&format!("matrix demo.tripbase points.csv {window} --json")));
    let pairs = POINTS.iter().flat_map(|&from| POINTS.map(|to| (from, to)));
    let queries: Vec<_> =
        pairs.flat_map(|(from, to)| (0..20).map(move |minute| (from, to, minute))).collect();
    let answers = routed(&sandbox, &queries, "2h");
    assert_eq!(rows.len(), 16);
    assert!(rows.iter().any(|row| row["min_seconds"].is_u64() && row["p90_seconds"].is_null()));
    for (row, minutes) in rows.iter().zip(answers.chunks(20)) {
        let mut seconds: Vec<_> = minutes.iter().flatten().map(|best| best.0).collect();
        seconds.sort_unstable();
        let found = json!([row["min_seconds"], row["p50_seconds"], row["p90_seconds"]]);
        assert_eq!(found, json!([seconds.first(), seconds.get(9), seconds.get(17)]), "{row}");
    }
}

#[test]
fn shards_join_into_the_whole() {
    let sandbox = with_points();
    let matrix =
        |flags: &str| records(&sandbox.ok(&format!("matrix demo.tripbase points.csv --at {AT} {flags}")));
    for count in [3, 6] {
        let shards = (1..=count).flat_map(|index| matrix(&format!("--shard {index}/{count} --threads 3")));
        assert_eq!(shards.collect::<Vec<_>>(), matrix("--threads 1"));
    }
    for flags in ["--shard 0/3", "--shard 4/3", "--percentiles 50", "--at 2027-05-04 --until 2027-05-07"] {
        sandbox.fails(&format!("matrix demo.tripbase points.csv {flags}"), 2, "error: ");
    }
    sandbox.fails("matrix demo.tripbase points.csv --at 2030-01-01", 1, "outside the timetable");
}

#[test]
fn matrix_names_its_rows_and_reports_the_bad_ones() {
    let sandbox = with_points();
    let origins = "ID;Latitude;Longitude\n-1;54,385;1,975\nsea;50;0\ntypo;154;2\n";
    let outcome = sandbox.run_with_input(&format!("matrix demo.tripbase - points.csv --at {AT}"), origins);
    assert_eq!((outcome.status, outcome.stdout.lines().count()), (1, 9));
    assert_contains(&outcome.stdout, "from,to,seconds,rides\n-1,HAR,0,0\n-1,BIR,6480,2\n");
    assert_contains(&outcome.stdout, "\nsea,HAR,,\n");
    assert_contains(&outcome.stderr, "standard input, line 4, column latitude: \"154\" is not");
    assert_contains(&outcome.stderr, "no stop lies within 1000 m of \"sea\"");
}

#[test]
fn geojson_puts_longitude_first() {
    let text = Sandbox::demo().ok(&format!("reach demo.tripbase HAR --at {AT} --max-duration 1m --geojson"));
    let feature = json!({
        "type": "Feature",
        "geometry": { "type": "Point", "coordinates": [1.975, 54.385] },
        "properties": { "id": "HAR", "name": "Harbour", "arrival": AT, "seconds": 0, "rides": 0 },
    });
    assert_eq!(json_lines(&text), [json!({ "type": "FeatureCollection", "features": [feature] })]);
}

#[test]
fn by_arrival_reach_and_matrix_give_the_latest_departure_of_route() {
    let sandbox = Sandbox::demo();
    let by_noon = "--arrive-by '2027-05-04 12:00'";
    let journeys = sandbox.json(&format!("route demo.tripbase HAR FEN {by_noon}"))["journeys"].clone();
    let latest = journeys.as_array().unwrap().last().unwrap();
    let reached = records(&sandbox.ok(&format!("reach demo.tripbase FEN {by_noon} --split")));
    let harbour = reached.iter().find(|row| row["stop_id"] == "HAR").unwrap();
    assert_eq!(latest["departure"], harbour["departure"]);
    let seconds = |column: &str| harbour[column].parse::<u32>().unwrap();
    assert_eq!(
        seconds("walk_seconds") + seconds("wait_seconds") + seconds("ride_seconds"),
        seconds("seconds")
    );

    sandbox.write("from.csv", "place\nHAR\nCOR\n");
    sandbox.write("to.csv", "place\nFEN\nDUN\n");
    let matrix = |flags: &str| {
        records(&sandbox.ok(&format!("matrix demo.tripbase from.csv to.csv {by_noon} {flags}")))
    };
    let rows = matrix("--split");
    let pairs: Vec<_> = rows.iter().map(|row| format!("{}>{}", row["from"], row["to"])).collect();
    assert_eq!(pairs, ["HAR>FEN", "COR>FEN", "HAR>DUN", "COR>DUN"]);
    for column in ["seconds", "rides", "walk_seconds", "wait_seconds", "ride_seconds"] {
        assert_eq!(rows[0][column], harbour[column], "{column}");
    }
    assert_eq!(matrix("--split --shard 2/2"), rows[2..]);
    assert_eq!(matrix("--since 11:59")[0]["min_seconds"], harbour["seconds"]);
    assert!(matrix("--since 10:00")[0]["min_seconds"].parse::<u32>().unwrap() < seconds("seconds"));
}

#[test]
fn points_may_be_geojson() {
    let sandbox = Sandbox::demo();
    let feature = |id: &str, kind: &str, coordinates: &str| {
        format!(
            r#"{{"type": "Feature", {id}, "geometry": {{"type": "{kind}", "coordinates": {coordinates}}}}}"#
        )
    };
    let home = feature(r#""properties": {"ID": "home"}"#, "Point", "[2.03, 54.41, 12]");
    let port = feature(
        r#""id": 7"#,
        "Polygon",
        "[[[1.97, 54.38], [1.98, 54.38], [1.98, 54.39], [1.97, 54.39], [1.97, 54.38]]]",
    );
    sandbox.write("plain.csv", "id,lat,lon\nhome,54.41,2.03\n7,54.385,1.975\n");
    sandbox.write(
        "all.json",
        format!("\u{feff}{{\"type\": \"FeatureCollection\", \"features\": [{home}, {port}]}}"),
    );
    sandbox.write("lines.json", format!("{home}\n{port}\n"));
    sandbox.write("metres.json", feature(r#""id": 1"#, "Point", "[437000, 6029000]"));
    let matrix = |file: &str| sandbox.run(&format!("matrix demo.tripbase {file} --at '2027-05-04 08:00'"));
    for file in ["all.json", "lines.json"] {
        assert_eq!(matrix(file).stdout, matrix("plain.csv").stdout);
        assert_contains(&matrix(file).stderr, "the centroid stands for each line or area (1 feature)");
    }
    assert_contains(&matrix("metres.json").stderr, "metres.json, feature 1: 437000, 6029000 is no longitude");
}

#[test]
fn an_isochrone_is_a_feature_for_each_time() {
    let sandbox = Sandbox::demo();
    let area = sandbox.json("isochrone demo.tripbase Harbour --at '2027-05-04 08:00' --within 1m,3h");
    let polygons =
        |index: usize| area["features"][index]["geometry"]["coordinates"].as_array().unwrap().len();
    assert_eq!((area["type"].as_str(), polygons(0)), (Some("FeatureCollection"), 1));
    assert!(polygons(1) > 1 && area["features"][1]["properties"]["seconds"] == 10_800);
    sandbox.fails(
        "isochrone demo.tripbase Harbour --at 2027-05-04 --within 9d",
        1,
        "--within: this database was built",
    );
}
