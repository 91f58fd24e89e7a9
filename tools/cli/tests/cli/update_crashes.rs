//! Real writers that are killed or run out of space, under real readers.

use std::io::{BufRead, BufReader};
use std::process::Stdio;
use std::thread;
use std::time::{Duration, Instant};

use tripbase::Database;

use crate::support::{Sandbox, assert_contains};
use crate::update::{delay, departure, with_delay_file};

/// Batch number N delays both by N seconds. They lie in one batch, and nothing else ties them together.
const TRIPS: [&str; 2] = ["IC108", "IC216"];

/// The number of the last batch, which must be there whole.
fn whole_batches(database: &Database) -> u64 {
    database.refresh().unwrap();
    let snapshot = database.snapshot();
    for trip in TRIPS {
        let runs = snapshot.trip(trip, None).unwrap().updated_runs;
        assert_eq!(runs.first().map_or(0, |run| run.delay_seconds), snapshot.sequence() as i64);
    }
    snapshot.sequence()
}

/// Returns the last batch that the writer reported.
fn kill_update(sandbox: &Sandbox, logged: u64, after: Duration) -> u64 {
    let write = |number: u64| {
        sandbox.write(&format!("{number}.jsonl"), TRIPS.map(|trip| delay(trip, number)).concat());
        format!("{number}.jsonl ")
    };
    let files: String = (logged + 1..logged + 40).map(write).collect();
    let mut writer =
        sandbox.command(&format!("update demo.tripbase {files}")).stdout(Stdio::piped()).spawn().unwrap();
    let mut reports = BufReader::new(writer.stdout.take().unwrap()).lines();
    reports.next().unwrap().unwrap();
    thread::sleep(after);
    writer.kill().and_then(|()| writer.wait()).unwrap();
    logged + 1 + reports.count() as u64
}

fn kill_compaction(sandbox: &Sandbox, after: Duration) {
    let mut writer = sandbox.command("compact demo.tripbase").stdout(Stdio::null()).spawn().unwrap();
    thread::sleep(after);
    writer.kill().and_then(|()| writer.wait()).unwrap();
}

#[test]
fn a_killed_writer_loses_nothing_that_it_reported_and_readers_see_whole_batches() {
    let sandbox = Sandbox::demo();
    let open = || Database::open(sandbox.path("demo.tripbase")).unwrap();
    let start = Instant::now();
    sandbox.ok("compact demo.tripbase");
    let compaction = start.elapsed();
    thread::scope(|scope| {
        let writers = scope.spawn(|| {
            let mut logged = 0;
            for round in 1..=12 {
                let reported = kill_update(&sandbox, logged, Duration::from_micros(3_700) * round);
                kill_compaction(&sandbox, compaction * round / 10);
                logged = whole_batches(&open());
                assert!((reported..=reported + 1).contains(&logged), "{reported} reported, {logged} logged");
            }
        });
        let follower = open();
        let mut seen = 0;
        while !writers.is_finished() {
            for now in [whole_batches(&follower), whole_batches(&open())] {
                assert!(now >= seen, "batch {seen} was taken back");
                seen = now;
            }
            thread::sleep(Duration::from_millis(1));
        }
    });
    open().snapshot().verify(10).unwrap();
    sandbox.ok("compact demo.tripbase");
    assert!(!sandbox.files().iter().any(|name| name.contains("partial")), "{:?}", sandbox.files());
}

#[test]
fn a_full_disk_gives_an_error_and_leaves_the_last_state() {
    let sandbox = with_delay_file();
    sandbox.ok("update demo.tripbase late.jsonl");
    sandbox
        .write("summer.jsonl", r#"{"op":"cancel","trip_id":"IC108","from":"2027-05-01","to":"2027-06-30"}"#);
    let files = sandbox.files();
    for command in ["update demo.tripbase summer.jsonl", "compact demo.tripbase"] {
        let outcome = sandbox.shell(&format!("trap '' XFSZ; ulimit -f 16; tripbase {command}"));
        assert_eq!(outcome.status, 1, "{outcome:?}");
        assert_contains(&outcome.stderr, "cannot write demo.tripbase");
        assert_eq!((departure(&sandbox, ""), sandbox.files()), ("08:15".into(), files.clone()));
    }
    sandbox.ok("update demo.tripbase summer.jsonl");
    assert_eq!(departure(&sandbox, ""), "09:05");
    Database::open(sandbox.path("demo.tripbase")).unwrap().snapshot().verify(10).unwrap();
}
