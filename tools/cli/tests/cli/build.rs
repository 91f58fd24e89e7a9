use serde_json::json;

use crate::support::{Sandbox, assert_contains};

#[test]
fn the_summary_counts_what_the_feed_holds() {
    let sandbox = Sandbox::demo();
    let text = sandbox.ok("build demo -o again.tripbase --threads 1");
    assert_contains(&text, "2027-01-01 to 2027-12-31 (365 days)");
    assert_contains(&text, "76 on 6 routes");
    assert_eq!(sandbox.read("again.tripbase"), sandbox.read("demo.tripbase"));

    let summary = sandbox.json("build demo -o again.tripbase");
    assert_eq!((&summary["stops"], &summary["warnings"]), (&json!(34), &json!([])));
    assert_eq!(summary["bytes"], sandbox.read("again.tripbase").len());
    assert!(summary["transfers"].as_u64() < summary["transfers_considered"].as_u64());
    assert_eq!(summary["stages"][0]["name"], "reading");
}

#[test]
fn every_flag_reaches_the_database() {
    let summary = Sandbox::demo().json(
        "build demo -o x.tripbase --from 2027-05-01 --to 2027-05-31 --change-time 90 --walk-speed 1.5 \
         --walk-radius 0.4km --max-duration 5d --pages 2027-05-03..2027-05-04 --page-budget 2MB --interpolate evenly \
         --no-spots --bounds-budget 3kB",
    );
    let options = json!({
        "change_seconds": 90, "walk_speed": 1.5, "walk_radius": 400.0, "max_duration_seconds": 432_000,
        "page_dates": ["2027-05-03", "2027-05-04"], "page_budget": 2_000_000, "only_worthwhile_pages": false,
        "interpolate": "evenly", "index": true, "stay_seated": "blocks", "spots": false, "bounds_budget": 3_000,
    });
    assert_eq!(summary["options"], options);
    assert_eq!((&summary["first_date"], &summary["last_date"]), (&json!("2027-05-01"), &json!("2027-05-31")));
}

#[test]
fn feeds_take_names_unless_the_path_holds_the_equals_sign() {
    let sandbox = Sandbox::demo();
    let feeds = sandbox.json("build north=demo demo -o two.tripbase")["feeds"].clone();
    assert_eq!((&feeds[0]["name"], &feeds[1]["name"]), (&json!("north"), &json!("demo")));
    std::fs::rename(sandbox.path("demo"), sandbox.path("year=2027")).unwrap();
    assert_eq!(sandbox.json("build year=2027 -o one.tripbase")["feeds"][0]["name"], "year=2027");
}

#[test]
fn warnings_are_grouped_and_fail_a_strict_build() {
    let sandbox = Sandbox::edited_demo(&[("ELS-1,2,", "NOWHERE,2,")]);
    let before = sandbox.read("demo.tripbase");
    let built = sandbox.run("build demo -o other.tripbase");
    assert_eq!(built.stderr.matches("warning:").count(), 1, "{}", built.stderr);
    assert_contains(&built.stderr, "(32 times)");
    assert_contains(&built.stderr, "stop_times.txt, line 163, column stop_id, value \"NOWHERE\"");

    sandbox.fails(
        "build demo -o demo.tripbase --strict --pages none",
        1,
        "a strict build accepts no warning",
    );
    assert_eq!(sandbox.read("demo.tripbase"), before);
    assert_eq!(sandbox.files(), ["demo", "demo.tripbase", "other.tripbase"]);
}

#[test]
fn wrong_flags_are_wrong_usage_and_missing_files_are_failures() {
    let sandbox = Sandbox::demo();
    sandbox.fails("build demo -o x --max-duration 15d", 2, "14 days");
    sandbox.fails("build demo -o x --walk-speed 0", 2, "walk speed");
    sandbox.fails("build demo -o x --pages some", 2, "--pages");
    sandbox.fails("build demo -o x --encoding klingon", 2, "is not an encoding");
    sandbox.fails("build missing.zip -o x", 1, "missing.zip");
    sandbox.fails("build demo -o nowhere/x", 1, "nowhere/x");
}

#[cfg(unix)]
#[test]
fn an_interrupted_build_leaves_the_folder_as_it_was() {
    use std::os::unix::process::ExitStatusExt;

    let sandbox = Sandbox::demo();
    // A bus every second keeps the build busy.
    let busy = "trip_id,start_time,end_time,headway_secs\n1-weekday-out,0:00:00,24:00:00,1\n1-weekday-back,0:00:00,24:00:00,1\n";
    sandbox.write("demo/frequencies.txt", busy);
    let files = sandbox.files();
    let database = sandbox.read("demo.tripbase");
    let mut build = sandbox.command("build demo -o demo.tripbase --threads 1").spawn().unwrap();
    while sandbox.files() == files && build.try_wait().unwrap().is_none() {
        std::thread::sleep(std::time::Duration::from_millis(1));
    }
    sandbox.shell(&format!("kill -INT {}", build.id()));
    assert_eq!(build.wait().unwrap().signal(), Some(2));
    assert_eq!((sandbox.files(), sandbox.read("demo.tripbase")), (files, database));
}

#[test]
fn a_feed_that_has_run_out_is_named_unless_another_version_follows_it() {
    let sandbox = Sandbox::demo();
    let copy = |name: &str, edits: &[(&str, &str)]| {
        let other = Sandbox::edited_demo(edits);
        std::fs::remove_file(other.path("demo/calendar_dates.txt")).unwrap();
        std::fs::rename(other.path("demo"), sandbox.path(name)).unwrap();
    };
    copy("trams", &[("20271231", "20270430"), (":00,", ":30,")]);
    copy("next", &[("2027", "2028")]);
    sandbox.ok("build demo trams next -o all.tripbase --pages none --strict");
    assert_contains(&sandbox.ok("info all.tripbase"), "2028-01-01 to 2028-12-31");
    sandbox.write("places.csv", "place\ndemo:ALD\n");
    for date in ["2027-04-06", "2027-10-05"] {
        sandbox
            .write("q.csv", format!("from,to,depart\ndemo:ALD,demo:FEN,{date}\ndemo:FEN,demo:ALD,{date}\n"));
        let asked = [
            "route DB demo:ALD demo:FEN",
            "reach DB demo:ALD",
            "departures DB demo:ALD",
            "matrix DB places.csv",
        ];
        for command in
            asked.map(|command| format!("{command} --at {date}")).into_iter().chain(["batch DB q.csv".into()])
        {
            let outcome = sandbox.run(&command.replace("DB", "all.tripbase"));
            let warnings: Vec<_> = outcome.stderr.lines().collect();
            assert_eq!(
                (outcome.status, warnings.len()),
                (0, usize::from(date > "2027-09")),
                "{command}: {warnings:?}"
            );
            warnings.iter().for_each(|warning| assert_contains(warning, "the feed \"trams\" ends on 2027-"));
        }
    }
}
