//! Applies arbitrary bytes as GTFS-Realtime messages. What is not refused leaves a sound log that
//! answers as a rebuild does, and dropping the source brings the schedule back.
//!
//! The word `NEXT` starts a second message.
#![no_main]

mod sample;

use libfuzzer_sys::fuzz_target;
use tripbase::{Error, Updater};

fuzz_target!(|input: &[u8]| {
    let sample = sample::Sample::new();
    let database = sample.open().unwrap();
    let scheduled = database.snapshot();
    let mut updater = Updater::open(&database).unwrap();
    let mut changed_runs = 0;
    let next = input.windows(4).position(|word| word == b"NEXT");
    for message in next.map_or(vec![input], |at| vec![&input[..at], &input[at + 4..]]) {
        match updater.apply_realtime("source", message) {
            Ok(applied) => changed_runs += applied.changed_runs,
            Err(Error::Rejected { .. }) => {}
            Err(error) => panic!("{error}"),
        }
    }
    if changed_runs > 0 {
        sample::assert_exact(&database, &mut updater);
        updater.drop_realtime("source").unwrap();
        assert_eq!(sample::answers(&database.snapshot()).unwrap(), sample::answers(&scheduled).unwrap());
    }
});
