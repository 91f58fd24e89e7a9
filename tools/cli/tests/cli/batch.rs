use std::fmt::Write;

use serde_json::{Value, json};

use crate::support::{Sandbox, assert_contains, json_lines, records};

const BATCH: &str = "batch demo.tripbase";

/// Cheap and costly queries in turn, over many dates.
fn many_queries() -> String {
    let mut text = String::from("id,from,to,depart,until\n");
    let stops = ["HAR", "ALD", "COR", "FEN", "UNI", "NOR", "PIE"];
    for id in 0..400 {
        let from = stops[id % 7];
        let to = stops[id / 7 % 7];
        let date = format!("2027-{:02}-{:02}", id % 12 + 1, id % 27 + 1);
        writeln!(text, "{id},{from},{to},{date} 08:00,{}", if id % 9 == 0 { "20:00" } else { "" }).unwrap();
    }
    text
}

#[test]
fn threads_pages_cache_and_pins_change_no_byte() {
    let sandbox = Sandbox::demo();
    sandbox.write("q.csv", many_queries());
    sandbox.ok("build demo -o bare.tripbase --pages none");
    let expected = sandbox.ok(&format!("{BATCH} q.csv --threads 1"));
    let ids: Vec<u32> = records(&expected).iter().map(|row| row["id"].parse().unwrap()).collect();
    assert!(ids.is_sorted() && ids.len() > 400, "{ids:?}");
    for flags in ["--threads 5", "--cache 0 --no-read-ahead", "--cache 1MiB --pin 2027-05-01..2027-06-30"] {
        assert_eq!(sandbox.ok(&format!("batch bare.tripbase q.csv {flags}")), expected, "{flags}");
    }
}

#[test]
fn a_line_of_json_is_the_answer_of_route_with_an_id() {
    let sandbox = Sandbox::demo();
    let queries = "to,from,arrive_by,stops,max_transfers\nFEN,Harbour,2027-05-04 12:00,yes,3\n";
    let lines = json_lines(&sandbox.run_with_input(&format!("{BATCH} - --json"), queries).stdout);
    let mut expected = sandbox.json("route demo.tripbase HAR FEN --arrive-by '2027-05-04 12:00' --stops");
    expected["id"] = json!("1");
    assert_eq!(lines, [expected]);
}

#[test]
fn bad_rows_are_reported_and_the_others_answered() {
    let sandbox = Sandbox::demo();
    let rows = [
        ("a,ALD,Atlantis,2027-05-04 08:00,,", "line 2, column to: no stop matches \"Atlantis\""),
        ("b,ALD,FEN,,,", "line 3, column depart: the row needs a time"),
        ("c,ALD,FEN,2027-05-04 08:00,2027-05-04 12:00,", "line 4, column depart: it cannot be combined"),
        ("d,ALD,FEN,,2031-05-04 08:00,", "line 5, column arrive_by: the query lies outside"),
        ("e,ALD,FEN,2027-05-04 08:00,,90", "line 6, column max_duration: \"90\" is not a duration"),
        (
            "f,ALD,FEN,04/05/2027 08:00,,",
            "line 7, column depart: in \"04/05/2027\", the order of day and month",
        ),
        ("g,54.4,2.0,FEN,2027-05-04 08:00,,2h", "line 8: a row has more values than the header"),
    ];
    let bad = rows.map(|(row, _)| row).join("\n");
    sandbox.write(
        "q.csv",
        format!("id,from,to,depart,arrive_by,max_duration\n{bad}\nz,ALD,FEN,2027-05-04 08:00\n"),
    );
    let outcome = sandbox.run(&format!("{BATCH} q.csv --stats"));
    let answer = "z,2027-05-04T08:05:00+02:00,2027-05-04T09:20:00+02:00,2,4500,IC > R";
    assert_eq!((outcome.status, outcome.stdout.lines().skip(1).collect()), (1, vec![answer]));
    let messages: Vec<_> = outcome.stderr.lines().collect();
    assert_eq!(messages.len(), rows.len() + 1);
    rows.iter().zip(&messages).for_each(|((_, expected), message)| assert_contains(message, expected));

    let stats: Value = serde_json::from_str(messages[rows.len()]).unwrap();
    assert_eq!(stats["queries"], 1);
    assert!(["median_us", "mean_us", "p99_us"].iter().all(|name| stats[name].is_f64()), "{stats}");

    let lines = json_lines(&sandbox.run(&format!("{BATCH} q.csv --json")).stdout);
    assert_eq!((lines.len(), &lines[0]["error"]["line"], &lines[0]["journeys"]), (8, &json!(2), &json!([])));
}

#[test]
fn queries_may_be_saved_by_a_spreadsheet() {
    let sandbox = Sandbox::demo();
    let answer = |bytes: &[u8], flags: &str| {
        let outcome = sandbox.run_with_input(&format!("{BATCH} - {flags}"), bytes);
        assert_eq!((outcome.status, outcome.stderr.as_str()), (0, ""));
        records(&outcome.stdout)[0]["arrival"].clone()
    };
    let text = "\u{feff}My queries\r\nFrom;To;Depart;Max transfers\r\n\r\nALD;Corvène;4.5.2027 8:00;2,0\r\n";
    let utf16: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let mac_roman = b"from\tto\tdepart\rALD\tCorv\x8fne\t2027/05/04 08:00:00\r";
    for (bytes, flags) in [(text.as_bytes(), ""), (&utf16, ""), (mac_roman, "--encoding macintosh")] {
        assert_eq!(answer(bytes, flags), "2027-05-04T09:05:00+02:00");
    }
}

#[test]
fn a_file_without_the_needed_columns_is_refused_whole() {
    let sandbox = Sandbox::demo();
    sandbox.write("a.csv", "from,depart\nALD,08:00\n");
    sandbox.write("b.csv", "from,to\nALD,FEN\n");
    sandbox.fails(&format!("{BATCH} a.csv"), 1, "a.csv, line 1: the column to is missing");
    sandbox.fails(&format!("{BATCH} b.csv"), 1, "needs a column depart or arrive_by");
    sandbox.fails(&format!("{BATCH} c.csv"), 1, "cannot open c.csv");
}

#[test]
fn dates_times_and_points_may_stand_in_columns_of_their_own() {
    let sandbox = Sandbox::demo();
    let answer = |table: &str| {
        let outcome = sandbox.run_with_input(&format!("{BATCH} -"), table);
        assert_eq!((outcome.status, outcome.stderr.as_str()), (0, ""), "{table}");
        records(&outcome.stdout).iter().map(|row| row["departure"].clone()).collect::<Vec<_>>()
    };
    let evening = answer("from,to,depart,until\nALD,FEN,2027-05-14 17:30,2027-05-14 20:00");
    assert!(evening[0].starts_with("2027-05-14T18:"), "{evening:?}");
    assert_eq!(answer("from,to,date,depart,until\nALD,FEN,14.5.2027,17:30,20:00"), evening);
    assert_eq!(answer("from,to,depart,until\nALD,FEN,5/14/2027 5:30 PM,8 PM"), evening);

    assert_eq!(answer("from,to,depart,until,arrive_by,next\nALD,FEN,2027-05-14 17:30,20:00,NA,NaN"), evening);

    let from_point = answer("from,to,depart\n\"54.41,2.03\",FEN,2027-05-04 08:00");
    assert!(!from_point.is_empty());
    assert_eq!(answer("from_x,from_y,to,depart\n2.03,54.41,FEN,2027-05-04 08:00"), from_point);
    assert_eq!(answer("from_geometry,to,depart\nPOINT (2.03 54.41),FEN,2027-05-04 08:00"), from_point);
    let in_metres = "from_x,from_y,to,depart\n437000,6029000,FEN,2027-05-04 08:00";
    assert_contains(&sandbox.run_with_input(&format!("{BATCH} -"), in_metres).stderr, "WGS 84");
}

#[test]
fn a_column_that_is_not_read_is_named() {
    let sandbox = Sandbox::demo();
    let queries = "from,to,depart,max_transfer,weight\nALD,FEN,2027-05-04 08:00,0,3";
    let outcome = sandbox.run_with_input(&format!("{BATCH} -"), queries);
    assert_eq!((outcome.status, records(&outcome.stdout)[0]["rides"].as_str()), (0, "2"));
    assert_contains(&outcome.stderr, r#"not read: "max_transfer" (did you mean max_transfers?), "weight""#);

    sandbox.write("points.csv", "id,X,Y,jobs\nALD,2.03,54.41,7\n");
    sandbox.write("plain.csv", "id,lat,lon\nALD,54.41,2.03\n");
    sandbox.write("to.csv", "place\nFEN\n");
    let matrix = |file| sandbox.run(&format!("matrix demo.tripbase {file} to.csv --at '2027-05-04 08:00'"));
    assert_eq!(matrix("points.csv").stdout, matrix("plain.csv").stdout);
    assert_contains(&matrix("points.csv").stderr, r#"this column is not read: "jobs""#);
}
