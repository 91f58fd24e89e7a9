//! Torn tails are ignored and cleaned; damage is reported.

use zerocopy::{FromBytes, IntoBytes};

use super::super::layout::{CommitMark, FileHeader, RecordHeader};
use super::*;

const HEADER: usize = size_of::<FileHeader>();
const MARK: usize = size_of::<CommitMark>();

/// A small log, and its state at the end of its header or checkpoint and of each later record.
fn sample(with_checkpoint: bool) -> (Fixture, Vec<(usize, Model)>) {
    let mut random = fastrand::Rng::with_seed(7);
    let mut fixture = Fixture::new();
    let mut model = Model::default();
    if with_checkpoint {
        fixture.append(set(9, b"before the checkpoint"));
        model = model.after(&set(9, b"before the checkpoint"));
    }
    fixture.checkpoint();
    let mut states = vec![(fixture.bytes().len(), model.clone())];
    for index in 0..3 {
        let changes = [random_changes(&mut random, 30), set(index, b"odd")].concat();
        model = model.after(&changes);
        fixture.append(changes);
        states.push((fixture.bytes().len(), model.clone()));
    }
    (fixture, states)
}

fn state_at(states: &[(usize, Model)], len: usize) -> (usize, Model) {
    states.iter().rfind(|(end, _)| *end <= len).cloned().unwrap_or_default()
}

#[test]
fn a_cut_at_any_byte_leaves_whole_batches_and_the_next_writer_goes_on() {
    for with_checkpoint in [false, true] {
        let (mut fixture, states) = sample(with_checkpoint);
        let bytes = fixture.bytes();
        for len in 0..=bytes.len() {
            let opened = fixture.open_bytes(&bytes[..len]);
            if (HEADER..states[0].0).contains(&len) {
                assert!(opened.err().unwrap().to_string().contains("checkpoint of batch 1"), "cut at {len}");
                continue;
            }
            let torn = opened.unwrap();
            let (end, model) = state_at(&states, len);
            assert_eq!((Model::of(&torn), torn.torn_bytes()), (model.clone(), (len - end) as u64));
            fixture.log = torn.clone();
            fixture.append(set(5, b"next"));
            let mended = fixture.open().unwrap();
            assert_eq!((Model::of(&mended), mended.torn_bytes()), (model.after(&set(5, b"next")), 0));
            // This reads the old mapping to its end.
            torn.verify().unwrap();
        }
    }
}

#[test]
fn zeros_or_garbage_after_a_cut_are_a_torn_tail() {
    let mut random = fastrand::Rng::with_seed(1);
    let (mut fixture, states) = sample(true);
    let bytes = fixture.bytes();
    for len in states[0].0..=bytes.len() {
        for tail in [vec![0; 600], random_bytes(&mut random, 600)] {
            let torn = [&bytes[..len], &tail].concat();
            fixture.log = fixture.open_bytes(&torn).unwrap();
            // A batch that lacks nothing but the contents of its mark counts.
            let intact = torn.iter().zip(&bytes).take_while(|(a, b)| a == b).count();
            let (_, model) = state_at(&states, intact + MARK);
            assert_eq!(Model::of(&fixture.log), model, "cut at {len}");
            fixture.append(set(5, b"next"));
            assert_eq!(Model::of(&fixture.open().unwrap()), model.after(&set(5, b"next")));
        }
    }
}

#[test]
fn a_flipped_bit_in_any_byte_is_reported_with_its_batch() {
    let (fixture, states) = sample(true);
    let bytes = fixture.bytes();
    for at in 0..bytes.len() {
        let mut flipped = bytes.clone();
        flipped[at] ^= 1 << (at % 8);
        let error = match fixture.open_bytes(&flipped) {
            Ok(log) => {
                assert!(at >= bytes.len() - MARK, "the flip at {at} went unnoticed");
                assert_eq!(Model::of(&log), states[3].1);
                log.verify().unwrap_err()
            }
            Err(error) => error,
        };
        if at >= HEADER {
            let (start, before) = state_at(&states, at);
            let place = format!("batch {} at offset {} ", before.sequence + 1, start.max(HEADER));
            assert!(matches!(error, Error::Damaged { section: "log", .. }), "{error}");
            assert!(error.to_string().contains(&place), "{error}, for the flip at {at}");
        }
    }
}

#[test]
fn bytes_or_records_missing_from_the_middle_are_damage() {
    let (fixture, states) = sample(false);
    let bytes = fixture.bytes();
    let single_bytes = (HEADER..bytes.len() - MARK).map(|at| at..at + 1);
    for gap in single_bytes.chain(states[..3].windows(2).map(|pair| pair[0].0..pair[1].0)) {
        let opened = fixture.open_bytes(&[&bytes[..gap.start], &bytes[gap.end..]].concat());
        assert!(matches!(opened, Err(Error::Damaged { .. })), "without {gap:?}");
    }
}

#[test]
fn other_files_and_newer_versions_are_named_as_such() {
    let (fixture, _) = sample(false);
    let mut newer = fixture.bytes();
    newer[8] += 1;
    assert!(matches!(fixture.open_bytes(&newer), Err(Error::NewerFormat { .. })));
    assert!(matches!(fixture.open_bytes(b"a,b\n"), Err(Error::NotTripbase { .. })));
    assert!(matches!(Log::open(fixture.folder.path(), FIRST), Err(Error::NotTripbase { .. })));
}

/// Makes the checksums of the headers and indexes fit whatever they now hold.
fn recompute_checksums(bytes: &mut [u8], record_starts: &[usize]) {
    let mut file = FileHeader::read_from_prefix(bytes).unwrap().0;
    file.crc = file.checksum();
    file.write_to_prefix(bytes).unwrap();
    for &start in record_starts {
        let (mut header, rest) = RecordHeader::read_from_prefix(&bytes[start..]).unwrap();
        header.index_crc = crc32fast::hash(rest.get(..header.index_len as usize).unwrap_or(rest));
        header.crc = header.checksum(file.nonce);
        header.write_to_prefix(&mut bytes[start..]).unwrap();
    }
}

#[test]
fn mutated_logs_give_an_error_or_a_usable_state() {
    let mut random = fastrand::Rng::with_seed(3);
    let (mut fixture, states) = sample(true);
    let bytes = fixture.bytes();
    let starts = [HEADER, states[0].0, states[1].0, states[2].0];
    let mut opened = 0;
    let mut refused = 0;
    for round in 0..6000 {
        let mut mutated = bytes.clone();
        for _ in 0..random.usize(1..4) {
            let words = [0, 1, 7, 8, 1 << 40, u64::MAX - 7, u64::MAX, random.u64(..300), random.u64(..)];
            let at = random.usize(..bytes.len() / 8) * 8;
            random.choice(words).unwrap().write_to_prefix(&mut mutated[at..]).unwrap();
        }
        let is_forged = round % 2 == 0;
        if is_forged {
            recompute_checksums(&mut mutated, &starts);
        }
        let Ok(log) = fixture.open_bytes(&mutated) else {
            refused += 1;
            continue;
        };
        opened += 1;
        let model = Model::of(&log);
        assert!(is_forged || model == states[3].1 || (model == states[2].1 && log.torn_bytes() > 0));
        let next = fixture.writer.append(&log, batch(), set(5, b"next")).unwrap();
        assert_eq!(Model::of(&next), model.after(&set(5, b"next")));
    }
    assert!(opened > 200 && refused > 200, "{opened} opened, {refused} refused");
}
