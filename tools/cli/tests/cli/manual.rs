//! Holds `docs/commands.md` against the binary.

use crate::support::{Sandbox, console_examples, fits};

const MANUAL: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../docs/commands.md");

fn manual() -> String {
    std::fs::read_to_string(MANUAL).unwrap().replace("\r\n", "\n")
}

#[test]
fn a_pattern_fits_only_text_with_all_of_its_parts() {
    assert!(fits("a…c\n…", "abc\nd") && fits("a…", "a"));
    assert!(!fits("a…c", "abcd") && !fits("a…c…b", "abc") && !fits("a", "ab"));
}

/// Each `$` line of a `console` block runs, in order and in one folder, and must print what follows it.
#[cfg(unix)]
#[test]
fn the_examples_print_what_the_manual_shows() {
    assert_examples_hold(&manual(), 15);
}

#[cfg(unix)]
#[test]
fn the_examples_of_filters_print_what_the_manual_shows() {
    assert_examples_hold(include_str!("../../../../docs/filters.md"), 10);
}

#[cfg(unix)]
fn assert_examples_hold(manual: &str, at_least: usize) {
    let sandbox = Sandbox::empty();
    let mut wrong = Vec::new();
    let examples = console_examples(manual);
    assert!(examples.len() >= at_least);
    for (command, expected) in examples {
        let outcome = sandbox.shell(&format!("exec 2>&1; {command}"));
        let status = i32::from(expected.contains("error:"));
        if outcome.status != status || !fits(expected.trim_end(), outcome.stdout.trim_end()) {
            wrong.push(format!("$ {command}\n{}(exit status {})", outcome.stdout, outcome.status));
        }
    }
    assert!(wrong.is_empty(), "these print something else:\n\n{}", wrong.join("\n\n"));
}

fn flags(text: &str) -> impl Iterator<Item = &str> {
    let words = text.split(|c: char| !c.is_ascii_alphanumeric() && c != '-');
    words.filter(|word| word.starts_with("--") && word.len() > 2)
}

#[test]
fn every_command_has_examples_and_a_section_with_its_flags() {
    let manual = manual();
    let sandbox = Sandbox::empty();
    let mut missing = Vec::new();
    let section = |title: &str| manual.split("\n## ").find(|section| section.lines().next() == Some(title));
    let overview = sandbox.ok("--help");
    let listed = overview.split_once("Commands:\n").unwrap().1.split_once("\n\n").unwrap().0.lines();
    let names = listed.filter_map(|line| line.strip_prefix("  ")?.split(' ').next());
    let names: Vec<_> = names.filter(|name| !["", "help"].contains(name)).collect();
    assert!(names.contains(&"route"));
    for name in names {
        let help = sandbox.ok(&format!("{name} --help"));
        let (options, _) = help.split_once("Examples:").unwrap_or_else(|| panic!("{name} has no examples"));
        let own = section(name).unwrap_or_else(|| panic!("{name} has no section"));
        let elsewhere = if name == "serve" { include_str!("../../../../docs/server.md") } else { "" };
        let known: Vec<_> =
            [own, elsewhere, section("Shared flags").unwrap()].into_iter().flat_map(flags).collect();
        let declared = options
            .lines()
            .filter(|line| line.trim_start().starts_with('-'))
            .filter_map(|line| flags(line).next());
        missing.extend(declared.filter(|flag| !known.contains(flag)).map(|flag| format!("{name} {flag}")));
    }
    assert!(missing.is_empty(), "the manual does not mention {missing:?}");
}
