//! The commands `update`, `log` and `compact`.

use serde_json::json;
use tripbase::{Database, Updater};

use crate::support::{Sandbox, assert_contains, json_lines};

const QUESTION: &str = "route demo.tripbase ALD DUN --at '2027-05-04 08:00'";
/// A full data set of 08:00 UTC on 4 May 2027, which cancels IC108 and the unknown trip X.
const MESSAGE: &[u8] = b"\n\x0b\n\x032.0\x18\x80\x8b\xe6\xde\x06\
    \x12\x0d\x1a\x0b\n\x09\n\x05IC108\x20\x03\x12\x09\x1a\x07\n\x05\n\x01X\x20\x03";

pub fn delay(trip: &str, seconds: u64) -> String {
    json!({"op": "delay", "trip_id": trip, "date": "2027-05-04", "seconds": seconds}).to_string() + "\n"
}

/// When the first journey along the line of IC108 leaves.
pub fn departure(sandbox: &Sandbox, options: &str) -> String {
    let answer = sandbox.json(&format!("{QUESTION} {options}"));
    answer["journeys"][0]["departure"].as_str().unwrap()[11..16].to_owned()
}

/// The sample network, and `late.jsonl`, which moves that journey from 08:05 to 08:15.
pub fn with_delay_file() -> Sandbox {
    let sandbox = Sandbox::demo();
    sandbox.write("late.jsonl", delay("IC108", 600));
    sandbox
}

#[test]
fn a_batch_changes_answers_and_is_listed() {
    let sandbox = with_delay_file();
    assert_eq!(
        (sandbox.ok("log demo.tripbase"), departure(&sandbox, "")),
        ("No updates.\n".into(), "08:05".into())
    );
    assert_contains(&sandbox.ok("update demo.tripbase late.jsonl"), "late.jsonl: 1 operation; 1 run changed");
    assert_eq!(departure(&sandbox, ""), "08:15");
    assert_contains(&sandbox.ok("update demo.tripbase late.jsonl"), "nothing changed");

    let piped =
        sandbox.run_with_input("update demo.tripbase - --json", delay("IC108", 60) + &delay("IC109", 60));
    let report = &json_lines(&piped.stdout)[0];
    assert_eq!(json!([report["sequence"], report["changed_runs"], report["written"]]), json!([2, 2, true]));
    assert_eq!(sandbox.ok("log demo.tripbase").lines().filter(|line| line.contains("operations")).count(), 3);
    let last = &sandbox.json("log demo.tripbase --last 1")["batches"];
    assert_eq!(json!([last[0]["sequence"], last[0]["operations"], last[1]]), json!([2, 2, null]));
}

#[test]
fn a_refused_file_changes_nothing_and_ends_the_command() {
    let sandbox = with_delay_file();
    sandbox.write("bad.jsonl", delay("IC108", 60) + &delay("IC999", 60));
    sandbox.write("later.jsonl", delay("IC108", 900));
    sandbox.write("page.pb", "<html>");
    sandbox.fails("update demo.tripbase late.jsonl missing.jsonl", 1, "cannot read missing.jsonl");
    sandbox.fails("update demo.tripbase page.pb", 1, "page.pb: this is not a GTFS-Realtime message");
    sandbox.fails("update demo.tripbase", 2, "<FILE>");
    assert_eq!(departure(&sandbox, ""), "08:05");
    let outcome = sandbox.run("update demo.tripbase late.jsonl bad.jsonl later.jsonl");
    assert_eq!((outcome.status, outcome.stdout.lines().count()), (1, 1));
    assert_contains(
        &outcome.stderr,
        "bad.jsonl: line 2: no trip has the id \"IC999\"; none of it was applied",
    );
    assert_eq!(departure(&sandbox, ""), "08:15");
}

#[test]
fn a_realtime_message_is_summed_up_and_its_source_can_be_dropped() {
    let sandbox = Sandbox::demo();
    sandbox.write("trips.pb", MESSAGE);
    let summary = sandbox.ok("update demo.tripbase trips.pb --source rail");
    assert_contains(&summary, "1 trip update matched, 1 skipped; 1 run changed");
    assert_contains(&summary, "its trip_id is not in the schedule  such as X");
    assert_eq!(departure(&sandbox, ""), "09:05");
    assert_eq!(sandbox.json("log demo.tripbase")["sources"][0]["name"], "rail");
    sandbox.fails("update demo.tripbase trips.pb --source ''", 2, "--source: a name has from 1 to");
    sandbox.fails("update demo.tripbase --drop-source bus", 1, "there is no realtime source \"bus\"");
    sandbox.ok("update demo.tripbase --drop-source rail");
    assert_eq!(departure(&sandbox, ""), "08:05");
}

#[test]
fn the_log_can_lie_elsewhere() {
    let sandbox = with_delay_file();
    sandbox.write("state/.keep", "");
    let files = sandbox.files();
    sandbox.ok("update demo.tripbase late.jsonl --log state/live");
    assert_eq!([departure(&sandbox, "--log state/live"), departure(&sandbox, "")], ["08:15", "08:05"]);
    assert_eq!(sandbox.files(), files);
}

#[test]
fn compaction_changes_no_answer_and_delays_still_count_from_the_schedule() {
    let sandbox = with_delay_file();
    sandbox.ok("update demo.tripbase late.jsonl");
    let answer = sandbox.json(QUESTION);
    let base = sandbox.read("demo.tripbase");
    sandbox.json("compact demo.tripbase");
    assert_contains(&sandbox.ok("log demo.tripbase"), "No updates since batch 1");
    std::fs::remove_file(sandbox.path("demo.tripbase-log")).unwrap();
    assert!(sandbox.json(QUESTION) == answer && sandbox.read("demo.tripbase") != base);
    assert_contains(&sandbox.run_with_input("update demo.tripbase -", delay("IC108", 60)).stdout, "batch 2");
    assert_eq!(departure(&sandbox, ""), "08:06");
}

#[test]
fn a_second_writer_is_refused_or_waits_and_readers_go_on() {
    let sandbox = with_delay_file();
    let first = Updater::open(&Database::open(sandbox.path("demo.tripbase")).unwrap()).unwrap();
    sandbox.fails("compact demo.tripbase", 1, "another writer is updating this database");
    let mut waiting = sandbox.command("update demo.tripbase late.jsonl --wait 5m");
    let mut waiting = waiting.stdout(std::process::Stdio::null()).spawn().unwrap();
    sandbox.fails("update demo.tripbase late.jsonl", 1, "--wait 30s waits for it");
    assert_eq!(departure(&sandbox, ""), "08:05");
    drop(first);
    assert!(waiting.wait().unwrap().success());
    assert_eq!(departure(&sandbox, ""), "08:15");
}

fn rebuilt_under_a_delay() -> Sandbox {
    let sandbox = with_delay_file();
    sandbox.ok("update demo.tripbase late.jsonl");
    assert_contains(&sandbox.run("build demo -o demo.tripbase --change-time 60").stderr, "--carry-over");
    sandbox
}

#[test]
fn after_a_new_build_every_command_works_and_says_that_old_operations_wait() {
    let sandbox = rebuilt_under_a_delay();
    let log = sandbox.read("demo.tripbase-log");
    sandbox.write("other.jsonl", delay("IC109", 60));
    for command in ["log demo.tripbase", "verify demo.tripbase", "update demo.tripbase other.jsonl", QUESTION]
    {
        let outcome = sandbox.run(command);
        assert_eq!(outcome.status, 0, "{outcome:?}");
        assert_contains(&outcome.stderr, "`tripbase update demo.tripbase --carry-over`");
    }
    assert_eq!(sandbox.read("demo.tripbase-log.old-1"), log);
    assert_contains(
        &sandbox.ok("update demo.tripbase --carry-over"),
        "1 operation carried over, 0 left behind",
    );
    assert_eq!(departure(&sandbox, ""), "08:15");
    assert_contains(&sandbox.ok("log demo.tripbase"), "late.jsonl");
}

#[test]
fn old_operations_can_be_given_up() {
    let sandbox = rebuilt_under_a_delay();
    sandbox.run("update demo.tripbase --set-aside-log");
    assert_eq!(sandbox.run(QUESTION).stderr, "");
    assert_eq!(departure(&sandbox, ""), "08:05");
}

#[test]
fn a_second_message_for_the_default_source_is_warned_of() {
    let sandbox = Sandbox::demo();
    sandbox.write("trips.pb", MESSAGE);
    assert_contains(&sandbox.run("update demo.tripbase trips.pb trips.pb").stderr, "--source");
    assert_eq!(sandbox.run("update demo.tripbase trips.pb trips.pb --source rail").stderr, "");
}
