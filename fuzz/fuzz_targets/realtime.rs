//! Applies arbitrary bytes as GTFS-Realtime messages, whose alerts are obeyed. What is not refused leaves
//! a sound log that answers as a rebuild does, and dropping the source brings the schedule back.
//!
//! The word `NEXT` starts another batch. One that starts with a brace holds operations, for the messages to meet.
#![no_main]

mod sample;
mod scratch;

use libfuzzer_sys::fuzz_target;
use tripbase::{Error, RealtimeOptions, Updater};

const MOST_BATCHES: usize = 4;

fuzz_target!(|input: &[u8]| {
    let sample = sample::Sample::new();
    let database = sample.open().unwrap();
    let scheduled = database.snapshot();
    let mut updater = Updater::open(&database).unwrap();
    let options = RealtimeOptions::new().obey_alerts(true);
    let mut changes = 0;
    let mut has_operations = false;
    for batch in batches(input).take(MOST_BATCHES) {
        let outcome = match batch.starts_with(b"{") {
            true => updater.apply_json_lines(batch).inspect(|_| has_operations = true),
            false => updater.apply_realtime_with("source", batch, &options),
        };
        match outcome {
            Ok(applied) => changes += applied.matched + applied.alerts,
            Err(Error::Rejected { .. }) => {}
            Err(error) => panic!("{error}"),
        }
    }
    if changes > 0 {
        sample::assert_exact(&database, &mut updater, scratch::is_thorough(input));
    }
    if changes > 0 && !has_operations && scratch::is_thorough(input) {
        updater.drop_realtime("source").unwrap();
        assert_eq!(sample::answers(&database.snapshot()).unwrap(), sample::answers(&scheduled).unwrap());
    }
});

fn batches(input: &[u8]) -> impl Iterator<Item = &[u8]> {
    let mut rest = Some(input);
    std::iter::from_fn(move || {
        let bytes = rest?;
        let end = bytes.windows(4).position(|word| word == b"NEXT");
        rest = end.map(|end| &bytes[end + 4..]);
        Some(&bytes[..end.unwrap_or(bytes.len())])
    })
}
