//! Starts a server on a free port, and talks to it.

use std::fs::{self, File};
use std::io::{BufRead, BufReader};
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use serde_json::Value;
use tempfile::NamedTempFile;
use tripbase::{Database, Operation, Updater};
use ureq::Agent;
use ureq::http::{HeaderMap, Response};

use crate::support::Sandbox;

/// Asks for the train that [`delay`] delays.
pub const INTERCITY: &str = "/v1/route?from=ALD&to=DUN&depart=2027-05-04T07:55";
pub const DATE: &str = "2027-05-04";

/// A process that ends with the test.
pub struct Process(pub Child);

impl Process {
    pub fn terminate(&self) {
        assert!(Command::new("kill").arg(self.0.id().to_string()).status().unwrap().success());
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

pub struct Server {
    pub process: Process,
    pub url: String,
    agent: Agent,
    log: NamedTempFile,
    /// Its files, if no one else keeps them.
    _sandbox: Option<Sandbox>,
}

pub struct Reply {
    pub status: u16,
    pub headers: HeaderMap,
    pub text: String,
}

impl Reply {
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.text).unwrap()
    }

    pub fn header(&self, name: &str) -> &str {
        self.headers[name].to_str().unwrap()
    }
}

impl From<Response<ureq::Body>> for Reply {
    fn from(response: Response<ureq::Body>) -> Self {
        let (head, mut body) = response.into_parts();
        Self { status: head.status.as_u16(), headers: head.headers, text: body.read_to_string().unwrap() }
    }
}

pub fn agent() -> Agent {
    Agent::config_builder().http_status_as_error(false).proxy(None).build().into()
}

impl Server {
    pub fn demo(flags: &str) -> Self {
        let sandbox = Sandbox::demo();
        let server = Self::start(&sandbox, flags);
        Self { _sandbox: Some(sandbox), ..server }
    }

    pub fn start(sandbox: &Sandbox, flags: &str) -> Self {
        let mut command =
            sandbox.command(&format!("serve demo.tripbase --listen 127.0.0.1:0 --timeout 5m {flags}"));
        Self::spawn(command.env("FEED_KEY", "s3cret"))
    }

    pub fn spawn(command: &mut Command) -> Self {
        Self::spawn_with_proxies(command, &[])
    }

    /// The server has these proxy variables, and none of the test's own.
    pub fn spawn_with_proxies(command: &mut Command, variables: &[(&str, &str)]) -> Self {
        let log = NamedTempFile::new().unwrap();
        for name in ["http_proxy", "https_proxy", "all_proxy", "no_proxy"] {
            command.env_remove(name).env_remove(name.to_uppercase());
        }
        command.envs(variables.iter().copied()).stdout(Stdio::piped()).stderr(File::create(&log).unwrap());
        let mut process = Process(command.spawn().unwrap());
        let mut line = String::new();
        BufReader::new(process.0.stdout.take().unwrap()).read_line(&mut line).unwrap();
        let url = line.trim().strip_prefix("Listening on ");
        let url = url.unwrap_or_else(|| panic!("no address: {}", fs::read_to_string(&log).unwrap()));
        Self { process, url: url.to_owned(), agent: agent(), log, _sandbox: None }
    }

    pub fn address(&self) -> &str {
        self.url.trim_start_matches("http://")
    }

    pub fn get(&self, path: &str) -> Reply {
        self.agent.get(format!("{}{path}", self.url)).call().unwrap().into()
    }

    pub fn ask(&self, method: &str, path: &str, headers: &[(&str, &str)]) -> Reply {
        let request = ureq::http::Request::builder().method(method).uri(format!("{}{path}", self.url));
        let request = headers.iter().fold(request, |request, (name, value)| request.header(*name, *value));
        self.agent.run(request.body(()).unwrap()).unwrap().into()
    }

    #[track_caller]
    pub fn json(&self, path: &str) -> Value {
        let reply = self.get(path);
        assert_eq!(reply.status, 200, "{path}: {}", reply.text);
        reply.json()
    }

    /// When the train of [`INTERCITY`] leaves, as `HH:MM`.
    pub fn departure(&self) -> String {
        self.json(INTERCITY)["journeys"][0]["departure"].as_str().unwrap()[11..16].to_owned()
    }

    /// The value of a series, given with its labels. It is 0 until the series exists.
    pub fn metric(&self, series: &str) -> f64 {
        let text = self.get("/metrics").text;
        let value = text.lines().find_map(|line| line.strip_prefix(&format!("tripbase_{series} ")));
        value.map_or(0.0, |value| value.parse().unwrap())
    }

    pub fn log(&self) -> String {
        fs::read_to_string(&self.log).unwrap()
    }

    #[track_caller]
    pub fn await_that(&self, holds: impl Fn(&Self) -> bool) {
        assert!(eventually(|| holds(self)), "it never happened; the server said:\n{}", self.log());
    }

    #[track_caller]
    pub fn await_log(&self, part: &str) {
        self.await_that(|server| server.log().contains(part));
    }

    #[track_caller]
    pub fn await_departure(&self, time: &str) {
        self.await_that(|server| server.departure() == time);
    }
}

#[must_use]
pub fn eventually(mut holds: impl FnMut() -> bool) -> bool {
    let give_up = Instant::now() + Duration::from_mins(1);
    while !holds() {
        if Instant::now() > give_up {
            return false;
        }
        std::thread::sleep(Duration::from_millis(20));
    }
    true
}

pub fn updater(sandbox: &Sandbox) -> Updater {
    let database = Database::open(sandbox.path("demo.tripbase")).unwrap();
    Updater::open_waiting(&database, Duration::from_mins(1)).unwrap()
}

/// Delays the train that leaves at 08:05.
pub fn delay(sandbox: &Sandbox, minutes: i32) {
    updater(sandbox).apply(&[Operation::delay("IC108", DATE.parse().unwrap(), minutes * 60)]).unwrap();
}

/// Renames `base` into the place of the sandbox's own.
pub fn swap_in(sandbox: &Sandbox, base: &[u8]) {
    sandbox.write("next.tripbase", base);
    let [next, served]: [PathBuf; 2] = ["next.tripbase", "demo.tripbase"].map(|name| sandbox.path(name));
    fs::rename(next, served).unwrap();
}

/// A base in which the train leaves at 08:03.
pub fn other_base() -> Vec<u8> {
    Sandbox::edited_demo(&[("IC108,08:05:00,08:05:00", "IC108,08:03:00,08:03:00")]).read("demo.tripbase")
}
