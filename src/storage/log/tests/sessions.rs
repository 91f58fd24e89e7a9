//! Writers and readers at work, with no faults.

use std::io::Write;
use std::thread;

use super::super::layout::LISTED_BATCHES;
use super::super::writer::{MAX_RECORDS, SLACK_BYTES};
use super::*;

#[test]
fn a_batch_reads_back_as_it_was_written() {
    let mut fixture = Fixture::new();
    assert!(fixture.log.refresh().unwrap().is_none() && !fixture.path.exists());
    fixture.append(set(i32::MAX, b""));
    let len = fixture.log.len_bytes();
    let plain = Batch { source: None, ..batch() };
    fixture.writer.append(&fixture.log, plain.clone(), set(i32::MIN, b"low")).unwrap();
    let log = fixture.open().unwrap();
    assert_eq!(log.batches()[0].source, batch().source);
    assert_eq!(log.batches()[1], Batch { sequence: 2, bytes: log.len_bytes() - len, ..plain });
    assert_eq!(log.batches()[1].time.offset(), 7200);
    assert_eq!(log.parts(0).map(|(index, _)| index).collect::<Vec<_>>(), [i32::MIN, i32::MAX]);
    assert_eq!(&log.part(PartKey { kind: 0, index: i32::MIN }).unwrap()[..], b"low");
    assert!(log.part(PartKey { kind: 1, index: i32::MIN }).is_none());
}

#[test]
fn thousands_of_batches_keep_the_log_small_and_a_reader_in_step() {
    for (longest, batches) in [(20, 2200), (20_000, 600)] {
        let mut random = fastrand::Rng::with_seed(11);
        let mut fixture = Fixture::new();
        let mut reader = fixture.log.clone();
        let mut model = Model::default();
        for _ in 0..batches {
            let changes = random_changes(&mut random, longest);
            model = model.after(&changes);
            fixture.append(changes);
            let live = model.parts.values().map(Vec::len).sum::<usize>() + 100 * LISTED_BATCHES;
            assert!(fixture.log.len_bytes() <= 2 * live as u64 + SLACK_BYTES);
            assert!(fixture.log.replay.unwrap().records <= MAX_RECORDS);
            if random.u8(..8) == 0 {
                reader = reader.refresh().unwrap().unwrap();
                assert!(Model::of(&reader) == model && reader.refresh().unwrap().is_none());
            }
        }
        let reopened = fixture.open().unwrap();
        assert!(Model::of(&reopened) == model && Model::of(&fixture.log) == model);
        assert_eq!(reopened.batches(), fixture.log.batches());
        assert_eq!(reopened.batches().len(), batches.min(LISTED_BATCHES));
    }
}

#[test]
fn a_reader_sees_a_batch_only_with_its_last_byte() {
    let mut fixture = Fixture::new();
    fixture.append(set(0, b"one"));
    let start = fixture.bytes().len();
    fixture.append(set(1, b"two"));
    let bytes = fixture.bytes();
    let reader = fixture.open_bytes(&bytes[..start]).unwrap();
    let mut file = File::options().append(true).open(&fixture.path).unwrap();
    for byte in &bytes[start..] {
        assert!(reader.refresh().unwrap().is_none());
        file.write_all(&[*byte]).unwrap();
    }
    let refreshed = reader.refresh().unwrap().unwrap();
    assert_eq!(Model::of(&refreshed), Model::of(&fixture.log));
    let address = |log: &Log| log.part(PartKey { kind: 0, index: 0 }).unwrap().as_ptr();
    assert_eq!(address(&refreshed), address(&reader), "the old record was read again");
}

#[test]
fn readers_beside_a_busy_writer_see_whole_batches() {
    const BATCHES: u8 = 200;
    let mut fixture = Fixture::new();
    let mut reader = fixture.log.clone();
    thread::scope(|scope| {
        let writer = scope.spawn(|| {
            for number in 1..=BATCHES {
                fixture.append([set(0, &[number; 90_000]), set(1, &[number; 9])].concat());
            }
        });
        let mut was_finished = false;
        while !was_finished {
            was_finished = writer.is_finished();
            let Some(next) = reader.refresh().unwrap() else { continue };
            assert!(next.sequence() >= reader.sequence());
            assert!(next.parts(0).all(|(_, bytes)| bytes.last() == Some(&(next.sequence() as u8))));
            reader = next;
        }
    });
    assert_eq!(reader.sequence(), u64::from(BATCHES));
}

#[test]
fn a_batch_made_from_an_old_state_is_refused() {
    let mut fixture = Fixture::new();
    let old = fixture.log.clone();
    fixture.append(set(0, b"one"));
    assert!(matches!(fixture.writer.append(&old, batch(), set(0, b"two")), Err(Error::Invalid { .. })));
    assert!(matches!(fixture.writer.checkpoint(&old), Err(Error::Invalid { .. })));
    assert_eq!(Model::of(&fixture.open().unwrap()), Model::of(&fixture.log));
}

#[test]
fn a_second_writer_is_refused_or_waits() {
    let Fixture { folder, path, writer, log } = Fixture::new();
    let refused = LogWriter::lock(&path, Duration::from_millis(20));
    assert!(matches!(refused, Err(Error::Locked { path }) if path.ends_with("city.tripbase-lock")));
    let waiting = thread::spawn(move || LogWriter::lock(path, Duration::MAX));
    drop(writer);
    let mut second = waiting.join().unwrap().unwrap();
    assert_eq!(second.append(&log, batch(), set(0, b"one")).unwrap().sequence(), 1);
    LogWriter::lock(folder.path().join("other.log"), Duration::ZERO).unwrap();
    assert!(folder.path().join("other.log.lock").exists());
}

#[cfg(unix)]
#[test]
fn a_checkpoint_keeps_links_and_permissions() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let Fixture { folder, path, writer, log } = Fixture::new();
    let link = folder.path().join("link");
    symlink(LOG_NAME, &link).unwrap();
    assert!(matches!(LogWriter::lock(&link, Duration::ZERO), Err(Error::Locked { .. })));
    drop(writer);
    let mut writer = LogWriter::lock(&link, Duration::ZERO).unwrap();
    let log = writer.append(&log, batch(), set(0, b"one")).unwrap();
    fs::set_permissions(&path, fs::Permissions::from_mode(0o640)).unwrap();
    writer.checkpoint(&log).unwrap();
    assert!(link.is_symlink());
    assert_eq!(fs::metadata(&path).unwrap().permissions().mode() & 0o777, 0o640);
}
