//! How the fixture of the latest version was made. This never replaces a file or an answer.

use std::fs;

use tripbase::{Builder, Database, Pages, RealtimeOptions, Updater};

use crate::message::{delays, field, number};
use crate::{BASE, answer};

fn fixture(name: &str) -> std::path::PathBuf {
    crate::fixture(2, name)
}

/// NO_SERVICE at the harbour on 2 April, in two languages.
fn harbour_is_closed() -> Vec<u8> {
    let text = |words: &str, language: &str| {
        field(1, &[&field(1, &[words.as_bytes()]), &field(2, &[language.as_bytes()])])
    };
    let period = field(1, &[&number(1, 1_775_080_800), &number(2, 1_775_167_200)]);
    let header = field(10, &[&text("Storm", "en"), &text("Sturm", "de")]);
    let alert = field(5, &[&period, &field(5, &[&field(5, &[b"harbour"])]), &number(7, 1), &header]);
    [delays(1_774_590_000, &[]), field(2, &[&field(1, &[b"storm"]), &alert])].concat()
}

#[test]
#[ignore = "writes into the repository, given TRIPBASE_WRITE_FIXTURE=1 and no files there"]
fn write_fixture() {
    if std::env::var_os("TRIPBASE_WRITE_FIXTURE").is_none() {
        return;
    }
    let names = [BASE, "town.tripbase-log"];
    assert!(!names.iter().any(|name| fixture(name).exists()), "the fixture exists, and is never replaced");
    let folder = tempfile::tempdir().unwrap();
    let read = |name| fs::read_to_string(fixture(name)).unwrap();
    for table in read("feed.txt").split('#').skip(1) {
        let (name, rows) = table.split_once('\n').unwrap();
        fs::write(folder.path().join(name.trim()), rows).unwrap();
    }
    let path = folder.path().join(BASE);
    let pages = Pages::Between("2026-03-25".parse().unwrap(), "2026-03-28".parse().unwrap());
    Builder::new().named_gtfs("town", folder.path()).pages(pages).bounds_budget(200).write(&path).unwrap();
    let database = Database::open(&path).unwrap();
    let mut updater = Updater::open(&database).unwrap();
    updater.apply_json_lines(read("folded.jsonl").as_bytes()).unwrap();
    updater.apply_realtime("ferry", &delays(1_774_300_000, &[("boat1", "20260324", 1, 420)])).unwrap();
    updater.compact().unwrap();
    updater.apply_json_lines(read("logged.jsonl").as_bytes()).unwrap();
    let late = [("red1", "20260327", 2, 180), ("red2", "20260327", 3, 60)];
    updater.apply_realtime("rail", &delays(1_774_590_000, &late)).unwrap();
    // One run more on a day with many is logged as an amendment.
    updater.apply(&[tripbase::Operation::delay("boat2", "2026-03-26".parse().unwrap(), 60)]).unwrap();
    updater
        .apply_realtime_with("notices", &harbour_is_closed(), &RealtimeOptions::new().obey_alerts(true))
        .unwrap();
    for name in names {
        fs::copy(folder.path().join(name), fixture(name)).unwrap();
    }

    let with_answer = |recorded: &str| match recorded.trim().split_once('\n') {
        Some(_) => format!("? {}\n", recorded.trim()),
        None => format!(
            "? {}\n{}\n",
            recorded.trim(),
            answer::lines(&database.snapshot(), recorded.trim()).join("\n")
        ),
    };
    let answers: Vec<_> = read("answers.txt").split("? ").skip(1).map(with_answer).collect();
    fs::write(fixture("answers.txt"), answers.join("\n")).unwrap();
}
