//! Runs the commands of the guides in order, and holds them to the output that the pages show.
#![cfg(unix)]

use std::net::{TcpListener, TcpStream};
use std::path::Path;
use std::process::Stdio;

use crate::server::{Process, eventually};
use crate::support::{Sandbox, console_examples, fits};

const ROOT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../..");
/// Commands that only look. They are tried again, as a server may not have polled or refreshed yet.
const LOOKS: [&str; 3] = ["curl ", "tripbase trip ", "tripbase departures "];

fn page(name: &str) -> String {
    std::fs::read_to_string(Path::new(ROOT).join(name)).unwrap()
}

/// The page's ports are swapped for free ones, and its servers poll sooner.
fn follow(name: &str, least_examples: usize) {
    let sandbox = Sandbox::empty();
    for folder in ["tools", "examples"] {
        std::os::unix::fs::symlink(Path::new(ROOT).join(folder), sandbox.path(folder)).unwrap();
    }
    let listeners = ["8080", "8099"].map(|shown| (shown, TcpListener::bind("127.0.0.1:0").unwrap()));
    let ports = listeners.map(|(shown, listener)| (shown, listener.local_addr().unwrap().port().to_string()));
    let page = page(name);
    let examples = console_examples(&page);
    assert!(examples.len() >= least_examples);
    let mut servers = Vec::new();
    for (shown, expected) in examples {
        let command =
            ports.iter().fold(shown.to_owned(), |command, (shown, free)| command.replace(shown, free));
        let command = command.replace("tripbase serve ", "tripbase serve --realtime-interval 100ms ");
        let command = command
            .replace("cargo run ", &format!("'{}' run --manifest-path '{ROOT}/Cargo.toml' ", env!("CARGO")));
        let setup = "export no_proxy='*' NO_PROXY='*' CARGO_PROFILE_DEV_OPT_LEVEL=0; exec 2>&1;";
        if let Some(server) = command.strip_suffix(" &") {
            let server =
                sandbox.shell_command(&format!("{setup} exec {server}")).stdout(Stdio::null()).spawn();
            servers.push(Process(server.unwrap()));
            let (_, port) = ports.iter().find(|(port, _)| shown.contains(port)).unwrap();
            assert!(eventually(|| TcpStream::connect(format!("127.0.0.1:{port}")).is_ok()), "$ {shown}");
            continue;
        }
        let mut printed = String::new();
        let mut is_as_shown = || {
            let outcome = sandbox.shell(&format!("{setup} {command}"));
            printed = outcome.stdout;
            outcome.status == 0 && fits(expected.trim_end(), printed.trim_end())
        };
        let passed = if LOOKS.iter().any(|look| shown.starts_with(look)) {
            eventually(is_as_shown)
        } else {
            is_as_shown()
        };
        assert!(passed, "$ {shown}\n{printed}");
    }
}

#[test]
#[ignore = "needs curl, jq and python3"]
fn one_day_in_service() {
    follow("docs/operations.md", 15);
}

#[test]
#[ignore = "needs curl and jq"]
fn a_planner_on_a_small_server() {
    follow("docs/guides/small-server.md", 8);
}

#[test]
#[ignore = "compiles the library without its default features"]
fn ship_a_file_and_embed_it() {
    assert!(page("docs/guides/embedding.md").contains(&page("examples/query.rs")));
    follow("docs/guides/embedding.md", 8);
}

#[test]
fn the_readme_and_the_reference_pages_show_real_output() {
    ["README.md", "docs/routing.md", "docs/updates.md"].into_iter().for_each(|name| follow(name, 1));
}
