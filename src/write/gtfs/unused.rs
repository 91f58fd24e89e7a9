//! Names the features of a feed that do not affect routing.

use std::io::Read;

use super::source::Source;

/// Each feature with the files that hold it.
const FEATURES: [(&str, &[&str]); 4] = [
    ("pathways", &["pathways.txt", "levels.txt"]),
    ("fares", &["fare_attributes.txt", "fare_rules.txt", "fare_products.txt", "fare_leg_rules.txt"]),
    ("GTFS-Flex", &["locations.geojson", "location_groups.txt", "booking_rules.txt"]),
    ("shapes", &["shapes.txt"]),
];

/// Enough of a file to see whether anything follows its header.
const PEEK_BYTES: u64 = 4_096;

pub(super) fn note(source: &mut Source) {
    let mut found = Vec::new();
    for (feature, files) in FEATURES {
        if files.iter().any(|file| has_rows(source, file)) {
            found.push(feature);
        }
    }
    if !found.is_empty() {
        source.warnings.note("unused-features", format!("does not affect routing: {}", found.join(", ")));
    }
}

/// A file that is not used may be damaged without harm.
fn has_rows(source: &mut Source, file: &str) -> bool {
    let Ok(Some(reader)) = source.archive.file(file, u64::MAX) else { return false };
    let mut start = Vec::new();
    let lines_needed = if file.ends_with(".txt") { 2 } else { 1 };
    reader.take(PEEK_BYTES).read_to_end(&mut start).is_ok()
        && start
            .split(|byte| b"\r\n".contains(byte))
            .filter(|line| line.iter().any(u8::is_ascii_alphanumeric))
            .count()
            >= lines_needed
}
