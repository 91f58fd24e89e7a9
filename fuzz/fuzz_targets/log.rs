//! Reads, queries and appends to a damaged log. Errors are fine, but nothing may panic or hang.
//!
//! An input changes a real log. Its first byte holds the flags below, and each four after it are an
//! offset and two bytes to put there.
#![no_main]

mod sample;
mod scratch;

use std::fs;
use std::ops::Range;
use std::sync::LazyLock;

use libfuzzer_sys::fuzz_target;
use sample::Sample;
use tripbase::{RealtimeOptions, Updater};

/// Make the checksums fit again, so that the damage reaches those who read the parts.
const RESEAL: u8 = 1;
/// End the file at the last offset.
const CUT: u8 = 2;

const OPERATIONS: &str = include_str!("../seeds/operations/all.jsonl");
const ONE_MORE: &str = r#"{"op":"delay","trip_id":"a","date":"2026-05-04","seconds":900}"#;

/// A checkpoint and three batches after it.
static LOG: LazyLock<Vec<u8>> = LazyLock::new(|| {
    let sample = Sample::new();
    let database = sample.open().unwrap();
    let mut updater = Updater::open(&database).unwrap();
    updater.apply_json_lines(OPERATIONS.as_bytes()).unwrap();
    updater.checkpoint().unwrap();
    updater.apply_realtime("source", include_bytes!("../seeds/realtime/all.pb")).unwrap();
    let obeyed = RealtimeOptions::new().obey_alerts(true);
    updater.apply_realtime_with("source", include_bytes!("../seeds/realtime/alerts.pb"), &obeyed).unwrap();
    updater.apply_json_lines(&br#"{"op":"cancel","trip_id":"n","date":"2026-05-07"}"#[..]).unwrap();
    let log = fs::read(sample.path("tripbase-log")).unwrap();
    assert!(log.len() <= 1 << 16, "an offset has 16 bits");
    let mut resealed = log.clone();
    reseal(&mut resealed);
    assert!(resealed == log, "the layout is not the one that this target knows");
    sample::assert_exact(&database, &mut updater, true);
    log
});

fuzz_target!(|input: &[u8]| {
    let Some((flags, changes)) = input.split_first() else { return };
    let mut log = LOG.clone();
    let mut offset = 0;
    for [low, high, bytes @ ..] in changes.as_chunks::<4>().0 {
        offset = usize::from(u16::from_le_bytes([*low, *high])) % (log.len() - 1);
        log[offset..offset + 2].copy_from_slice(bytes);
    }
    if flags & RESEAL != 0 {
        reseal(&mut log);
    }
    if flags & CUT != 0 {
        log.truncate(offset);
    }
    let sample = Sample::new();
    fs::write(sample.path("tripbase-log"), log).unwrap();
    let Ok(database) = sample.open() else { return };
    let snapshot = database.snapshot();
    let answers = sample::answers(&snapshot);
    assert!(answers.is_ok() || flags & RESEAL != 0, "damage got past the checksums: {answers:?}");
    let _ = (snapshot.info(), snapshot.verify(5));
    let mut updater = Updater::open(&database).unwrap();
    if let Ok(applied) = updater.apply_json_lines(ONE_MORE.as_bytes()) {
        assert_eq!(sample.open().unwrap().snapshot().sequence(), applied.sequence);
    }
    if scratch::is_thorough(input) {
        let _ = updater.compact();
    }
});

/// Follows `format-spec/log.md` for as long as the lengths make sense.
fn reseal(log: &mut [u8]) -> Option<()> {
    put_checksum(log, 52, 0..0, 0..52)?;
    let mut record = 56;
    loop {
        let index = record + 48;
        let parts = number(log, record + 16)?;
        let data = index + number(log, record + 24)?;
        let mut part = data;
        for entry in (data.checked_sub(24 * parts)?..data).step_by(24) {
            let len = number(log, entry + 8).unwrap_or(0);
            put_checksum(log, entry + 16, 0..0, part..part + len)?;
            part += len.next_multiple_of(8);
        }
        put_checksum(log, record + 40, 0..0, index..data)?;
        put_checksum(log, record + 44, 32..40, record..record + 44)?;
        record = data + number(log, record + 32)? + 16;
    }
}

/// A length or count that the file has room for.
fn number(log: &[u8], at: usize) -> Option<usize> {
    let value = u64::from_le_bytes(*log.get(at..)?.first_chunk()?);
    usize::try_from(value).ok().filter(|&value| value <= log.len())
}

fn put_checksum(log: &mut [u8], at: usize, salt: Range<usize>, summed: Range<usize>) -> Option<()> {
    let checksum = crc32fast::hash(&[log.get(salt)?, log.get(summed)?].concat());
    log.get_mut(at..at + 4)?.copy_from_slice(&checksum.to_le_bytes());
    Some(())
}
