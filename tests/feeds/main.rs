//! The table reader, as a program that reads its own CSV uses it.
#![cfg(feature = "gtfs")]

use std::io::{self, Read};

use tripbase::table::{Flaw, Table};

const COLUMNS: [&str; 3] = ["from", "to", "depart"];

/// Each row as its line, its `from` and its `to`.
fn rows(bytes: &[u8]) -> Vec<(u64, String, String)> {
    let mut table = Table::from_reader(bytes, "queries.csv", &COLUMNS, None).unwrap();
    let mut rows = Vec::new();
    while let Some(row) = table.next_row().unwrap() {
        rows.push((row.line(), row.get("from").to_owned(), row.get("to").to_owned()));
    }
    rows
}

#[test]
fn a_file_gives_its_fields_by_name_and_errors_that_name_the_place() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("queries.csv");
    std::fs::write(&path, b"Trips to check\r\nTO;From\r\n\xCA\xE8\xE5\xE2;B;more\r\n").unwrap();
    let mut table = Table::open(&path, &COLUMNS, Some("windows-1251")).unwrap();
    assert!(table.has("to") && !table.has("depart"));
    let missing = table.require("depart").unwrap_err().to_string();
    assert!(
        missing.ends_with("queries.csv, line 2: the column depart is missing; the header is \"TO,From\"")
    );

    let row = table.next_row().unwrap().unwrap();
    assert_eq!(row.flaws().collect::<Vec<_>>(), [Flaw::ExtraFields]);
    let error = row.error("to", "no such stop").to_string();
    assert!(error.ends_with("queries.csv, line 3, column to, value \"Киев\": no such stop"), "{error}");
    assert!(table.next_row().unwrap().is_none());
}

#[test]
fn an_empty_table_has_no_columns_and_no_rows() {
    let mut table = Table::from_reader(io::empty(), "queries.csv", &COLUMNS, None).unwrap();
    assert!(table.require("from").unwrap_err().to_string().ends_with("the table is empty"));
    assert!(table.next_row().unwrap().is_none());
}

#[test]
fn rows_read_the_same_wherever_a_block_ends() {
    // The pair's length is odd, so over enough blocks every byte of it comes to lie at an end.
    let pair = "\"a\"\"\r\n🚆\" ,\"é \"x\" y\"\r\nb,c\r";
    assert_eq!(pair.len() % 2, 1);
    let pairs = 70_000;
    let text = format!("from,to\n{}", pair.repeat(pairs));
    let utf16: Vec<_> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [text.as_bytes(), &utf16] {
        let rows = rows(bytes);
        assert_eq!(rows.len(), 2 * pairs);
        for (two, line) in rows.chunks(2).zip((2..).step_by(3)) {
            assert_eq!(
                two,
                [(line, "a\"\n🚆".into(), "é \"x\" y".into()), (line + 2, "b".into(), "c".into())]
            );
        }
    }
}

#[test]
fn an_endless_row_is_refused_and_ends_the_table() {
    let endless = b"from,to\nA,B\n\"".chain(io::repeat(b'x'));
    let mut table = Table::from_reader(endless, "queries.csv", &COLUMNS, None).unwrap();
    assert_eq!(table.next_row().unwrap().unwrap().get("to"), "B");
    let error = table.next_row().unwrap_err().to_string();
    assert!(error.starts_with("queries.csv, line 3: the row exceeds the limit"), "{error}");
    assert!(table.next_row().unwrap().is_none());
}
