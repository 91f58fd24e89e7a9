//! Runs the programs in examples/, one on the output of the other.
#![cfg(feature = "update")]

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use tripbase::{Database, Operation, Updater};

/// A plain `cargo test` builds the examples beside the tests. One that picks its targets does not.
fn example(name: &str) -> Command {
    let tests = std::env::current_exe().unwrap().parent().unwrap().to_owned();
    let path = tests.with_file_name("examples").join(name).with_extension(std::env::consts::EXE_EXTENSION);
    if path.exists() {
        return Command::new(path);
    }
    let mut cargo = Command::new(env!("CARGO"));
    cargo.args(["run", "--quiet", "--package", "tripbase", "--example", name, "--"]);
    cargo
}

fn output(command: &mut Command) -> String {
    let output = command.output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

fn island() -> (tempfile::TempDir, PathBuf) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("island.tripbase");
    assert!(output(example("timetable").arg(&path)).ends_with("2 trips from 2026-01-01 to 2026-12-31\n"));
    (folder, path)
}

#[test]
fn query_prints_a_journey_of_the_timetable_made_in_code() {
    let (_folder, path) = island();
    let printed = output(example("query").arg(path).args(["mainland pier", "school", "2026-05-04 07:00"]));
    let expected = "2026-05-04T07:30:00+00:00 to 2026-05-04T08:27:00+00:00, rides: 2
  07:30 Mainland Pier -> 07:58 Port, platform Quay (Ferry)
  07:58 Port, platform Quay -> 08:02 Port, platform B (walk)
  08:15 Port, platform B -> 08:27 School (Bus 1)
";
    assert_eq!(printed, expected);
}

struct Running(Child);

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

#[test]
fn server_follows_the_log() {
    let (_folder, path) = island();
    let mut server =
        Running(example("server").arg(&path).arg("127.0.0.1:0").stdout(Stdio::piped()).spawn().unwrap());
    let address = BufReader::new(server.0.stdout.take().unwrap()).lines().next().unwrap().unwrap();
    let ask = |line: &str| {
        let mut stream = TcpStream::connect(&address).unwrap();
        let mut answer = String::new();
        stream.write_all(format!("{line}\n").as_bytes()).unwrap();
        stream.read_to_string(&mut answer).unwrap();
        answer
    };
    assert_eq!(ask("mainland"), "error: send FROM|TO|TIME\n");
    let question = "mainland|school|2026-05-04 07:00";
    assert!(ask(question).contains("08:27 School"));

    let delay = Operation::delay("morning-ferry", "2026-05-04".parse().unwrap(), 15 * 60);
    Updater::open(&Database::open(&path).unwrap()).unwrap().apply(&[delay]).unwrap();
    let give_up = Instant::now() + Duration::from_mins(1);
    while !ask(question).contains("08:42 School") {
        assert!(Instant::now() < give_up, "the delay never showed");
        std::thread::sleep(Duration::from_millis(20));
    }
}
