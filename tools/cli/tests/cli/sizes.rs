//! What `info` says of sizes, and what the commands say of a file of format 1.

use serde_json::Value;

use crate::support::{Sandbox, assert_contains};

fn part(holder: &Value, name: &str) -> u64 {
    let parts = holder["parts"].as_array().unwrap();
    parts.iter().find(|part| part["name"] == name).map_or(0, |part| part["bytes"].as_u64().unwrap())
}

fn sum_of_parts(holder: &Value) -> u64 {
    holder["parts"].as_array().unwrap().iter().map(|part| part["bytes"].as_u64().unwrap()).sum()
}

#[test]
fn info_accounts_for_every_byte_and_for_those_that_a_day_reads() {
    let sandbox = Sandbox::demo();
    sandbox.ok("build demo -o paged.tripbase --pages all");
    let info = sandbox.json("info paged.tripbase --date 2027-05-09");
    let [busiest, sunday] = [&info["busiest_day_memory"], &info["day_memory"]];
    for holder in [&info, busiest, sunday] {
        assert_eq!(sum_of_parts(holder), holder["bytes"]);
    }
    assert_eq!(sunday["date"], "2027-05-09");
    assert!((1..part(&info, "pages")).contains(&part(sunday, "pages")), "{sunday}");
    assert_contains(&sandbox.ok("info paged.tripbase --date 2027-05-09"), ", the busiest  2027-05-09\n");
    sandbox.fails("info paged.tripbase --date 2030-01-01", 1, "2027-12-31");
}

#[test]
fn a_file_of_format_1_names_the_command_that_upgrades_it() {
    let sandbox = Sandbox::empty();
    sandbox.write("town.tripbase", include_bytes!("../../../../tests/compatibility/v1/town.tripbase"));
    sandbox
        .write("town.tripbase-log", include_bytes!("../../../../tests/compatibility/v1/town.tripbase-log"));
    let advice = "`tripbase compact town.tripbase` upgrades it";
    let before = sandbox.run("stops town.tripbase");
    assert_eq!(before.stderr.matches(advice).count(), 1, "{}", before.stderr);
    assert_contains(&sandbox.run("info town.tripbase").stdout, advice);

    sandbox.run("compact town.tripbase");
    assert_eq!(sandbox.json("info town.tripbase")["format_version"], 2);
    let after = sandbox.run("stops town.tripbase");
    assert_eq!((after.stdout, after.stderr.as_str()), (before.stdout, ""));
}
