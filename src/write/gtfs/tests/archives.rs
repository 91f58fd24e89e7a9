//! Zips and folders.

use std::io::{Cursor, Write};

use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipWriter};

use super::*;

/// Where a central header holds the method, the checksum and the unpacked size.
const METHOD: usize = 10;
const CHECKSUM: usize = 16;
const SIZE: usize = 24;

fn zipped(tables: &Tables, options: SimpleFileOptions) -> Vec<u8> {
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in &tables.0 {
        zip.start_file(name.as_str(), options).unwrap();
        zip.write_all(bytes).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

fn renamed(rename: impl Fn(&str) -> String) -> Tables {
    Tables(feed().0.into_iter().map(|(name, bytes)| (rename(&name), bytes)).collect())
}

/// A zip without compression, with other values in the headers of `agency.txt`, its first file.
fn patched(tables: &Tables, patches: &[(usize, &[u8])]) -> Vec<u8> {
    let mut zip = zipped(tables, SimpleFileOptions::default().compression_method(CompressionMethod::Stored));
    let central = zip.windows(4).position(|bytes| bytes == b"PK\x01\x02").unwrap();
    for &(place, bytes) in patches {
        zip[central + place..][..bytes.len()].copy_from_slice(bytes);
        zip[place - 2..][..bytes.len()].copy_from_slice(bytes);
    }
    zip
}

fn read_zip(bytes: &[u8]) -> Result<Draft, String> {
    let mut file = tempfile::NamedTempFile::new().unwrap();
    file.write_all(bytes).unwrap();
    read(file.path(), "toy", &options()).map_err(|error| error.to_string())
}

#[test]
fn of_a_table_that_a_zip_holds_twice_the_last_is_read() {
    let tables = feed().with("stop_timez.txt", STOP_TIMES.replace("08:05", "08:04"));
    let mut zip = zipped(&tables, SimpleFileOptions::default());
    while let Some(at) = zip.windows(10).position(|bytes| bytes == b"stop_timez") {
        zip[at + 9] = b's';
    }
    let draft = read_zip(&zip).unwrap();
    assert_eq!(warnings(&draft), [("duplicate-table", 1)]);
    assert_eq!(calls(&draft)[1], "B 8:04:00 8:06:00");
}

#[track_caller]
fn assert_clean(draft: Draft) {
    let clean = feed().draft();
    assert_eq!((&draft.feeds, warnings(&draft)), (&clean.feeds, vec![]));
    assert_eq!(content(draft), content(clean));
}

#[test]
fn a_zip_reads_as_its_folder_does_with_the_same_checksum() {
    assert_clean(read_zip(&zipped(&feed(), SimpleFileOptions::default())).unwrap());
    let info = feed().draft().feeds.remove(0);
    assert_eq!(info.bytes, feed().0.values().map(|bytes| bytes.len() as u64).sum::<u64>());
    assert_ne!(info.checksum, feed().replace("stops.txt", "Beta", "Bete").draft().feeds[0].checksum);
}

#[test]
fn a_subfolder_beside_macos_clutter() {
    for folder in ["export/gtfs/", "export\\", "./"] {
        let tables = renamed(|name| format!("{folder}{name}")).with("__MACOSX/stop_times.txt", "x");
        let tables = tables
            .with(&format!("{folder}._stops.txt"), "x")
            .with(&format!("{folder}old/stop_times.txt"), "x");
        assert_clean(
            read_zip(&zipped(&tables.with(".DS_Store", "x"), SimpleFileOptions::default())).unwrap(),
        );
    }
    let folder = tempfile::tempdir().unwrap();
    feed().write(&folder.path().join("export"));
    assert_clean(read(folder.path(), "toy", &options()).unwrap());
}

#[test]
fn upper_case_file_names() {
    assert_clean(renamed(str::to_uppercase).draft());
    assert_clean(read_zip(&zipped(&renamed(str::to_uppercase), SimpleFileOptions::default())).unwrap());
}

#[test]
fn zip64() {
    assert_clean(read_zip(&zipped(&feed(), SimpleFileOptions::default().large_file(true))).unwrap());
}

#[test]
fn deflate64() {
    let start = "agency_timezone,agency_name\nUTC,x";
    let length = start.len() as u16;
    // A stored block, then a last one that repeats the `x` 1,000 times by a length code that plain
    // deflate reads otherwise. Its bits: last, fixed codes, code 285, length - 3, distance 1, end.
    let repeat: u64 = 0b1 | 0b01 << 1 | 0b1010_0011 << 3 | 997 << 11;
    let stream = [
        &[0],
        &length.to_le_bytes()[..],
        &(!length).to_le_bytes(),
        start.as_bytes(),
        &repeat.to_le_bytes()[..5],
    ];
    let text = format!("{start}{}", "x".repeat(1_000));
    let checksum = crc32fast::hash(text.as_bytes()).to_le_bytes();
    let size = (text.len() as u32).to_le_bytes();
    let tables = feed().with("agency.txt", stream.concat());
    let draft = read_zip(&patched(&tables, &[(METHOD, &[9]), (CHECKSUM, &checksum), (SIZE, &size)])).unwrap();
    assert_eq!(draft.agencies[0].name, "x".repeat(1_001));
}

#[test]
fn what_is_no_single_feed_says_what_it_is() {
    let error = |tables: Tables| read_zip(&zipped(&tables, SimpleFileOptions::default())).unwrap_err();
    assert_has(
        &error(renamed(|name| format!("a/{name}")).with("b/stop_times.txt", "")),
        &["several", "\"b\""],
    );
    assert_has(&error(renamed(|name| format!("{name}.zip"))), &["no stop_times.txt", "holds the zip"]);
    assert_has(&error(renamed(|name| name.replace("txt", "csv"))), &["stop_times.csv", "end in .txt"]);
    assert_has(&error(feed().with("STOPS.TXT", "")), &["stops.txt", "twice"]);
    assert_has(&read_zip(b"<html>Not found</html>").unwrap_err(), &["feed toy", "not a zip"]);
}

#[test]
fn a_damaged_zip_is_refused() {
    let whole = patched(&feed(), &[]);
    assert_has(&read_zip(&whole[..whole.len() / 2]).unwrap_err(), &["cut short"]);
    assert_has(
        &read_zip(&patched(&feed(), &[(CHECKSUM, &[0; 4])])).unwrap_err(),
        &["agency.txt", "checksum"],
    );
    assert_has(
        &read_zip(&patched(&feed(), &[(METHOD, &[12])])).unwrap_err(),
        &["agency.txt", "cannot be unpacked"],
    );
}

#[test]
fn a_file_that_unpacks_too_far_is_refused_before_it_is_read() {
    let stating = |size: u32| read_zip(&patched(&feed(), &[(SIZE, &size.to_le_bytes())])).unwrap_err();
    assert_has(&stating(3 << 30), &["agency.txt", "exceeds the limit of 2147483648"]);
    assert_has(&stating(100 << 20), &["agency.txt", "250 times its packed size"]);
    assert_has(&stating(10), &["agency.txt", "cannot be read"]);
}
