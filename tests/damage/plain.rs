//! Files that are cut, flipped, too new or no database: a clear error, or the right answer.

use tripbase::{Database, Error, Pages, Result, Router};

use crate::exercise::{Files, ask};
use crate::fixture::SOUND;
use crate::seal::{BLOCK_BYTES, number, seal_container, table_entries};
use crate::specification::SPECIFICATION;
use crate::support::{Network, Question, Reference, for_each_seed};

fn refusal(bytes: &[u8]) -> Error {
    Database::from_bytes(bytes).unwrap_err()
}

fn answers(bytes: &[u8]) -> Vec<String> {
    ask(&Database::from_bytes(bytes).unwrap().snapshot()).into_iter().map(Result::unwrap).collect()
}

fn with_flip(bytes: &[u8], offset: usize) -> Vec<u8> {
    let mut bytes = bytes.to_vec();
    bytes[offset] ^= 1 << (offset / 3 % 8);
    bytes
}

#[test]
fn a_base_cut_anywhere_says_so() {
    for len in 1..SOUND.base.len() {
        assert!(refusal(&SOUND.base[..len]).to_string().contains("cut short"), "{len}");
    }
    assert!(refusal(&[&SOUND.base[..], b"\n"].concat()).to_string().contains("has bytes appended"));
}

#[test]
fn what_is_no_database_says_what_it_is() {
    for (bytes, reason) in [
        (&b""[..], "the file is empty"),
        (b"PK\x03\x04", "it is a zip archive"),
        (b"stop_id,stop_name\n", "it does not start with TRIPBASE"),
        (&SOUND.log, "it does not start with TRIPBASE"),
    ] {
        let error = refusal(bytes);
        assert!(matches!(error, Error::NotTripbase { .. }) && error.to_string().contains(reason), "{error}");
    }
    let folder = tempfile::tempdir().unwrap();
    assert!(matches!(Database::open(folder.path()), Err(Error::NotTripbase { .. })));
    let swapped = Files { log: SOUND.base.clone(), ..SOUND.clone() };
    assert!(matches!(swapped.read(|_| Ok(())), Err(Error::NotTripbase { expected: "log", .. })));
}

#[test]
fn a_newer_version_is_refused_whatever_follows_it() {
    let mut files = SOUND.clone();
    files.log[8] = 3;
    assert!(matches!(files.read(|_| Ok(())), Err(Error::NewerFormat { .. })));
    files.base[8] = 3;
    files.base[12..].fill(0xaa);
    let expected =
        "this file needs a newer tripbase: it has format version 3, and this release reads up to 2";
    assert_eq!(refusal(&files.base).to_string(), expected);
}

/// The base with one more section, of a kind that no release knows.
fn with_unknown_section(flags: u32) -> Vec<u8> {
    let base = &SOUND.base;
    let offset = number(base, 24, 8).unwrap();
    let table = number(base, 32, 8).unwrap();
    let mut bytes = [&base[..offset], &[7; 64]].concat();
    let checksums = bytes.len();
    bytes.resize(checksums + (4 * checksums.div_ceil(BLOCK_BYTES)).next_multiple_of(8), 0);
    let new_table = bytes.len();
    bytes.extend(&base[table..base.len() - 8]);
    bytes.extend([4000 | u64::from(flags) << 32, offset as u64, 64, 1 << 32].map(u64::to_le_bytes).concat());
    bytes[12] += 1;
    let entries = i32::from(bytes[12]);
    bytes.extend([-32 * entries, entries].map(i32::to_le_bytes).concat());
    let sizes = [bytes.len(), checksums, new_table].map(|size| (size as u64).to_le_bytes());
    bytes[16..40].copy_from_slice(&sizes.concat());
    seal_container(&mut bytes);
    let prime = (1 << 88) + 0x13b;
    let id = bytes[checksums..][..4 * checksums.div_ceil(BLOCK_BYTES)]
        .iter()
        .fold(0x6c62_272e_07bb_0142_62b8_2175_6295_c58d, |id: u128, &byte| {
            (id ^ u128::from(byte)).wrapping_mul(prime)
        });
    bytes[40..56].copy_from_slice(&id.to_le_bytes());
    seal_container(&mut bytes);
    bytes
}

#[test]
fn an_unknown_section_is_skipped_unless_it_is_required() {
    let optional = with_unknown_section(0);
    assert_eq!(answers(&optional), answers(&SOUND.base));
    let snapshot = Database::from_bytes(&optional).unwrap().snapshot();
    snapshot.verify(1).unwrap();
    assert_eq!(
        snapshot.info().unwrap().sections.last().map(|last| (last.kind, last.name)),
        Some((4000, "unknown"))
    );
    let error = refusal(&with_unknown_section(1)).to_string();
    assert_eq!(error, "this file needs a newer tripbase: it has a section of kind 4000");
}

#[test]
fn a_missing_section_is_named() {
    for section in ["stops", "transfers", "words"] {
        let mut bytes = SOUND.base.clone();
        let entry = SPECIFICATION.entry(&bytes, section);
        bytes[entry..entry + 8].copy_from_slice(&4000u64.to_le_bytes());
        seal_container(&mut bytes);
        let error =
            Database::from_bytes(&bytes).and_then(|database| database.snapshot().verify(0)).unwrap_err();
        assert!(matches!(error, Error::Damaged { section: named, .. } if named == section), "{error}");
    }
}

#[test]
fn verify_finds_a_flip_in_any_byte_of_a_base_and_names_its_section() {
    let sections = SOUND.read(|snapshot| snapshot.info()).unwrap().sections;
    let records = table_entries(&SOUND.base).map(|entry| SPECIFICATION.extent(&SOUND.base, entry));
    let records: Vec<_> = records.map(|(offset, count, bytes)| offset..offset + count * bytes).collect();
    for offset in 0..SOUND.base.len() {
        // What shares a block with the parameters is found on opening, before it can be told apart.
        let Ok(database) = Database::from_bytes(&with_flip(&SOUND.base, offset)) else { continue };
        let Err(Error::Damaged { section, .. }) = database.snapshot().verify(0) else {
            panic!("byte {offset}")
        };
        if let Some(index) = records.iter().position(|records| records.contains(&offset)) {
            assert_eq!(section, sections[index].name, "byte {offset}");
        }
    }
}

#[test]
fn after_a_flip_in_a_base_each_answer_is_right_or_an_error() {
    let sound = answers(&SOUND.base);
    let mut right = 0;
    let mut refused = 0;
    for offset in (0..SOUND.base.len()).step_by(7) {
        let Ok(database) = Database::from_bytes(&with_flip(&SOUND.base, offset)) else { continue };
        let found = ask(&database.snapshot());
        let in_step = found.len() == sound.len();
        for (index, answer) in found.into_iter().enumerate() {
            match answer {
                Ok(answer) if in_step && answer == sound[index] || !in_step && sound.contains(&answer) => {
                    right += 1
                }
                Err(Error::Damaged { .. }) => refused += 1,
                other => panic!("byte {offset}: {other:?}"),
            }
        }
    }
    assert!(right > 0 && refused > 0);
}

/// A search reads few of the blocks of a larger base, and looks past the ends of lists unchecked.
#[test]
fn a_search_uses_no_block_that_it_has_not_checked() {
    let mut router = Router::new();
    let mut right = 0;
    let mut refused = 0;
    for_each_seed(0..4, |rng| {
        let network = Network::random(rng);
        let pages = if rng.bool() { Pages::All } else { Pages::None };
        let built = network.build(|builder| builder.pages(pages));
        let timetable = network.timetable();
        let sound = built.database.snapshot();
        let reference = Reference::new(&timetable);
        let questions = [(); 6].map(|()| Question::random(rng, &reference, &network.busy_dates));
        let queries = questions.map(|question| question.query(&timetable, &sound));
        let expected = queries.each_ref().map(|query| router.route(&sound, query).ok());
        let base = std::fs::read(&built.path).unwrap();
        for start in (0..number(&base, 24, 8).unwrap() - BLOCK_BYTES).step_by(BLOCK_BYTES) {
            let mut bytes = base.clone();
            bytes[start..][..BLOCK_BYTES].iter_mut().for_each(|byte| *byte = !*byte);
            let Ok(database) = Database::from_bytes(&bytes) else { continue };
            let snapshot = database.snapshot();
            for (query, expected) in queries.iter().zip(&expected) {
                match router.route(&snapshot, query) {
                    Err(Error::Damaged { .. }) => refused += 1,
                    found if found.as_ref().ok() == expected.as_ref() => right += 1,
                    found => panic!("the block at {start}: {found:?}"),
                }
            }
            assert!(matches!(snapshot.verify_checksums(), Err(Error::Damaged { .. })), "{start}");
        }
        sound.verify_checksums().unwrap();
    });
    assert!(right > 0 && refused > 0);
}

#[test]
fn a_log_that_is_cut_or_flipped_gives_an_error_or_a_state_that_once_was() {
    let state = |files: &Files| files.read(|snapshot| ask(snapshot).into_iter().collect::<Result<Vec<_>>>());
    let states = [state(&SOUND).unwrap(), answers(&SOUND.base)];
    assert_ne!(states[0], states[1]);
    for offset in (0..SOUND.log.len()).step_by(23) {
        let cut = Files { log: SOUND.log[..offset].to_vec(), ..SOUND.clone() };
        match cut.read(|snapshot| Ok(snapshot.info()?.log.patched_days)) {
            // No crash can cut the checkpoint that a log starts with.
            Err(Error::Damaged { detail, .. }) if detail.starts_with("the checkpoint") => {}
            patched_days => assert_eq!(patched_days.unwrap(), 0, "{offset}"),
        }
        match state(&Files { log: with_flip(&SOUND.log, offset), ..SOUND.clone() }) {
            Ok(found) => assert_eq!(found, states[0], "byte {offset}"),
            Err(
                Error::Damaged { section: "log", .. } | Error::NotTripbase { .. } | Error::NewerFormat { .. },
            ) => {}
            Err(other) => panic!("byte {offset}: {other}"),
        }
    }
}
