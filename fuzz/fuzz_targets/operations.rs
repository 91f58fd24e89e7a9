//! Applies arbitrary bytes as JSON Lines. A batch is either refused and changes nothing, or leaves a
//! sound log that answers as a rebuild does.
//!
//! A blank line starts the next batch.
#![no_main]

mod sample;
mod scratch;

use libfuzzer_sys::fuzz_target;
use tripbase::{Error, Updater};

fuzz_target!(|input: &[u8]| {
    let sample = sample::Sample::new();
    let database = sample.open().unwrap();
    let mut updater = Updater::open(&database).unwrap();
    let lines: Vec<&[u8]> = input.split_inclusive(|&byte| byte == b'\n').collect();
    for batch in lines.split(|line| *line == b"\n").take(8) {
        let before = database.snapshot().sequence();
        match updater.apply_json_lines(&batch.concat()[..]) {
            Ok(applied) => assert_eq!(sample.open().unwrap().snapshot().sequence(), applied.sequence),
            Err(Error::Rejected { .. }) => assert_eq!(sample.open().unwrap().snapshot().sequence(), before),
            Err(error) => panic!("{error}"),
        }
    }
    if database.snapshot().sequence() > 0 {
        sample::assert_exact(&database, &mut updater, scratch::is_thorough(input));
    }
});
