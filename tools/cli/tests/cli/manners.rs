//! What holds for every command.

use std::process::Stdio;

use crate::support::{Sandbox, assert_contains, records};

const AT: &str = "--at 2027-05-04T08:00";

/// Commands that print names from the demo feed.
fn commands() -> Vec<String> {
    let asked_at = [
        "route demo.tripbase HAR COR --stops",
        "reach demo.tripbase HAR",
        "matrix demo.tripbase demo/stops.txt",
        "departures demo.tripbase ALD",
    ];
    let others = [
        "build demo -o x.tripbase",
        "batch demo.tripbase queries.csv",
        "stops demo.tripbase alder",
        "trip demo.tripbase IC108",
        "info demo.tripbase",
        "stops demo.tripbase ALD",
        "inspect demo.tripbase --page 2027-05-04",
        "inspect demo.tripbase --trip IC108",
        "verify demo.tripbase",
    ];
    let commands = asked_at.iter().map(|command| format!("{command} {AT}")).chain(others.map(String::from));
    commands.flat_map(|command| [format!("{command} --json"), command]).collect()
}

fn sandbox(replacements: &[(&str, &str)]) -> Sandbox {
    let sandbox = Sandbox::edited_demo(replacements);
    sandbox.write("queries.csv", "from,to,depart\nHAR,COR,2027-05-04 08:00\n");
    sandbox
}

#[test]
fn control_characters_of_a_feed_never_come_out_raw() {
    // Colour is forced on, as otherwise escape sequences would be stripped on the way out.
    let steering = "\x1b]0;x\x07\u{9b}\x7f\u{202e}";
    let marked = ["Alderhaven", "Dunmarrow", "MKT", "rail,IC", "tripbase demo"]
        .map(|text| (text, format!("{text}{steering}")));
    let mut replacements: Vec<_> = marked.iter().map(|(old, new)| (*old, new.as_str())).collect();
    replacements.push(("ELS-1,2,", "\x07\u{202e},2,"));
    let sandbox = sandbox(&replacements);
    let failing =
        ["route demo.tripbase alder COR", "route demo.tripbase dunmarow COR", "build demo -o x --strict"];
    for arguments in commands().iter().map(String::as_str).chain(failing) {
        let output = sandbox.command(arguments).env("CLICOLOR_FORCE", "1").output().unwrap();
        assert_eq!(output.status.success(), !failing.contains(&arguments), "{arguments}");
        let text = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
        assert!(
            !text.contains("\x1b]") && !text.contains(['\x07', '\u{9b}', '\x7f', '\u{202e}']),
            "{arguments}: {text:?}"
        );
    }
}

#[test]
fn formulas_stay_text_and_their_ids_still_work() {
    let sandbox =
        sandbox(&[("MKT", "=1+1"), ("HOS", "-7\x07"), ("Old Market", "@SUM(A1)"), ("bus,1,", "bus,+1,")]);
    let reached = sandbox.ok(&format!("reach demo.tripbase HAR {AT} --max-duration 15m"));
    let rows = records(&reached);
    let market = &rows[1];
    let hospital = &rows[rows.len() - 1];
    assert_eq!(
        [&market["stop_id"], &market["name"], &hospital["stop_id"]],
        ["'=1+1", "'@SUM(A1)", "'-7\\u{7}"]
    );

    let queries = format!("from,to,depart\n{},{},2027-05-04 08:00\n", market["stop_id"], hospital["stop_id"]);
    let journeys = records(&sandbox.run_with_input("batch demo.tripbase -", queries).stdout);
    assert_eq!([&journeys[0]["seconds"], &journeys[0]["routes"]], ["600", "'+1"]);
    let matrix = sandbox.run_with_input(&format!("matrix demo.tripbase - {AT}"), reached);
    assert_contains(&matrix.stdout, "\n'=1+1,'-7\\u{7},900,1\n");
}

#[test]
fn colour_is_off_in_a_pipe_and_under_no_color() {
    let sandbox = Sandbox::demo();
    let is_coloured = |variables: &[&str]| {
        let mut command = sandbox.command(&format!("route demo.tripbase ALD FEN {AT}"));
        command.envs(variables.iter().map(|name| (name, "1"))).output().unwrap().stdout.contains(&0x1b)
    };
    assert!(is_coloured(&["CLICOLOR_FORCE"]));
    assert!(!is_coloured(&[]) && !is_coloured(&["CLICOLOR_FORCE", "NO_COLOR"]));
}

#[test]
fn a_closed_pipe_ends_a_command_quietly() {
    let sandbox = sandbox(&[]);
    for arguments in commands().iter().map(String::as_str).chain(["completions bash", "demo", "--help"]) {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let output = sandbox.command(arguments).stdout(writer).stderr(Stdio::piped()).output().unwrap();
        let stderr = String::from_utf8(output.stderr).unwrap();
        assert_eq!((output.status.code(), stderr.as_str()), (Some(0), ""), "{arguments}");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_a_failure() {
    let sandbox = sandbox(&[]);
    for arguments in commands() {
        let full = std::fs::File::options().write(true).open("/dev/full").unwrap();
        let output = sandbox.command(&arguments).stdout(full).output().unwrap();
        assert_eq!(output.status.code(), Some(1), "{arguments}");
        assert_contains(&String::from_utf8(output.stderr).unwrap(), "cannot write the output");
    }
}

#[test]
fn completions_know_the_flags() {
    for shell in ["bash", "zsh", "fish"] {
        assert_contains(&Sandbox::empty().ok(&format!("completions {shell}")), "arrive-by");
    }
}
