//! Each limit admits what is at it, and refuses what is past it.

use super::*;
use crate::model::limits::MAX_CALLS;
use crate::write::draft::limits::MAX_FIELD_BYTES;
use crate::write::gtfs::source::{Limit, Schema, Source};

fn long_trip(count: usize) -> Tables {
    let calls: Vec<_> = (0..count).map(|sequence| format!("8:00,8:00,A,{sequence}")).collect();
    feed().calls(&calls.iter().map(String::as_str).collect::<Vec<_>>())
}

#[test]
fn field_length_row_length_and_columns() {
    let named = |length| feed().replace("stops.txt", "Beta", &"x".repeat(length));
    assert_eq!(named(MAX_FIELD_BYTES).draft().stops[2].name.len(), MAX_FIELD_BYTES);
    named(MAX_FIELD_BYTES + 1).fails_with(&["line 4, column stop_name", "limit of 16384 bytes"]);
    named(2 << 20).fails_with(&["line 4", "limit of 1048576 bytes"]);
    feed()
        .replace("stops.txt", "stop_name", &"x".repeat(2 << 20))
        .fails_with(&["line 1", "limit of 1048576 bytes"]);
    feed().plus("stops.txt", &"x,".repeat(1_025)).fails_with(&["line 6", "limit of 1024 columns"]);
}

#[test]
fn rows_and_bytes_of_a_table() {
    let folder = tempfile::tempdir().unwrap();
    feed().write(folder.path());
    let count = |rows, bytes| {
        let schema =
            Schema { file: "stops.txt", columns: ["stop_id"], required: 1, limit: Limit { rows, bytes } };
        let mut source = Source::open(folder.path(), "toy", None).unwrap();
        source.required(&schema, |_, _| Ok(())).map_err(|error| error.to_string())
    };
    let size = STOPS.len() as u64;
    assert_eq!(count(4, size), Ok(4));
    assert_has(&count(3, size).unwrap_err(), &["line 5", "limit of 3 rows"]);
    assert_has(&count(4, size - 1).unwrap_err(), &["stops.txt", "unpacked size"]);
}

#[test]
fn stops_per_trip() {
    assert_eq!(long_trip(MAX_CALLS).draft().trips[0].calls.len(), MAX_CALLS);
    long_trip(MAX_CALLS + 1).fails_with(&["line 4002, column trip_id, value \"t\"", "limit of 4000 stops"]);
}

#[test]
fn start_and_duration_of_a_trip() {
    assert_eq!(calls(&feed().calls(&["720:00,,A,1", "1440:00,,B,2"]).draft())[1], "B 1440:00:00 1440:00:00");
    feed()
        .calls(&["720:00:01,,A,1", "721:00,,B,2"])
        .fails_with(&["line 2", "start exceeds the limit of 30 days"]);
    feed()
        .calls(&["0:00,,A,1", "720:00:01,,B,2"])
        .fails_with(&["line 3", "duration exceeds the limit of 30 days"]);
    feed().calls(&["99999:00,0:00,A,1", "0:00,,B,2"]).fails_with(&["line 2", "limit of 30 days"]);
}

#[test]
fn runs_from_frequencies() {
    let with = |tables: Tables, rows: &str| tables.with("frequencies.txt", format!("{FREQUENCIES}{rows}"));
    with(feed(), &"t,0:00,720:00,1\n".repeat(4))
        .fails_with(&["frequencies.txt, line 5", "limit of 10000000 runs"]);
    with(long_trip(100), "t,0:00,720:00,1\n").fails_with(&["limit of 200000000 stop times"]);
    with(feed(), "t,0:00,721:00,3600\n").fails_with(&["end_time", "limit of 30 days"]);
    let once = with(feed(), "t,1:00,720:00,99999999999\n").draft().trips[0].frequencies[0];
    assert!(once.start.checked_add_unsigned(once.headway).unwrap() >= once.end);
}

#[test]
fn transfer_time() {
    let transfers = format!("{TRANSFERS}A,B,2,4294967296\n");
    feed().with("transfers.txt", transfers).fails_with(&["min_transfer_time", "limit of 31536000 seconds"]);
}

#[test]
fn days_of_all_services() {
    let rows = |row: fn(usize) -> String| (0..300).map(row).collect::<String>();
    let tables = feed()
        .plus("calendar.txt", &rows(|n| format!("{n},1,1,1,1,1,1,1,10000101,99991231\n")))
        .plus("calendar.txt", &rows(|n| format!("x{n},1,1,1,1,1,1,1,10000101,99991231\n")))
        .plus("trips.txt", &rows(|n| format!("r,{n},{n}\nr,x{n},x{n}\n")))
        .plus(
            "stop_times.txt",
            &rows(|n| format!("{n},8:00,,A,1\n{n},9:00,,B,2\nx{n},8:00,,A,1\nx{n},9:00,,B,2\n")),
        );
    let all = ReadOptions { first_date: date("1000-01-01"), last_date: date("9999-12-31"), ..options() };
    let message = tables.read_with("toy", &all).map(|_| ()).unwrap_err().to_string();
    assert_has(&message, &["calendar.txt", "limit of 1000000000 days", "--from"]);
}
