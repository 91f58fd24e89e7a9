//! Builds a database from arbitrary bytes. Nothing may panic, no message may hold a control
//! character, and whatever builds must pass `verify`.
//!
//! An input is a zip if it starts with `PK`. Otherwise a line such as `#stops.txt` starts each table.
#![no_main]

mod scratch;

use std::fs;
use std::path::Path;

use libfuzzer_sys::fuzz_target;
use tripbase::{Builder, Database, Pages};

const TABLES: [&str; 10] = [
    "agency.txt",
    "calendar.txt",
    "calendar_dates.txt",
    "feed_info.txt",
    "frequencies.txt",
    "routes.txt",
    "stop_times.txt",
    "stops.txt",
    "transfers.txt",
    "trips.txt",
];

fuzz_target!(|input: &[u8]| {
    let folder = scratch::folder();
    let (feed, output) = (folder.join("feed"), folder.join("feed.tripbase"));
    if input.starts_with(b"PK") {
        fs::write(&feed, input).unwrap();
    } else {
        write_tables(input, &feed);
    }
    // A short calendar keeps the time in the reader.
    let first = "2026-05-01".parse().unwrap();
    let last = "2026-06-30".parse().unwrap();
    let built = Builder::new()
        .gtfs(&feed)
        .first_date(first)
        .last_date(last)
        .pages(if input.len().is_multiple_of(2) { Pages::All } else { Pages::None })
        .threads(1)
        .write(&output);
    match built {
        Ok(_) => _ = Database::open(&output).unwrap().snapshot().verify(4).unwrap(),
        Err(error) => assert!(!error.to_string().contains(char::is_control), "{error:?}"),
    }
});

fn write_tables(input: &[u8], folder: &Path) {
    let mut tables = [const { Vec::new() }; TABLES.len()];
    let mut current = 0;
    for line in input.split_inclusive(|&byte| byte == b'\n') {
        let name = line.strip_prefix(b"#").map(<[u8]>::trim_ascii_end);
        match TABLES.iter().position(|table| Some(table.as_bytes()) == name) {
            Some(table) => current = table,
            None => tables[current].extend_from_slice(line),
        }
    }
    fs::create_dir(folder).unwrap();
    for (name, bytes) in TABLES.iter().zip(tables).filter(|(_, bytes)| !bytes.is_empty()) {
        fs::write(folder.join(name), bytes).unwrap();
    }
}
