//! Damage whose checksums were recomputed breaks an invariant, and `verify` names the section.

use tripbase::{Database, Error, Updater};

use crate::exercise::Files;
use crate::fixture::{EXTENT, PATCH, SOUND};
use crate::seal::{seal_container, seal_log, table_entries};
use crate::specification::SPECIFICATION;

/// A field, a value for it, and the start of what `verify` says then.
const FAULTS: &[(&str, i64, &str)] = &[
    ("params[0].max_duration", -1, "params: its longest journey is out of range"),
    ("params[0].latest_time", 60, "courses: record 0: it ends after the latest time"),
    ("params[0].clock_drift", 0, "params: as a whole: the days drift by more than it says"),
    ("description[0].feeds.len", 9999, "description: as a whole: it cannot be read"),
    ("description[0].options.index", 2, "description: as a whole: it cannot be read"),
    ("routes[1].id.offset", 64, "routes: record 1: its reference into routes is wrong"),
    ("zones[0].offsets.len", 0, "zones: record 0: its offsets are missing"),
    ("zone_offsets[0].seconds", 100_000, "zone_offsets: record 0: its offset is more than a day"),
    ("agencies[1].zone", 9, "agencies: record 1: its reference into zones is wrong"),
    ("routes[2].agency", 9, "routes: record 2: its reference into agencies is wrong"),
    ("stops[1].kind", 5, "stops: record 1: its kind is unknown"),
    ("stops[1].id.start", 9999, "stops: record 1: its reference into text is wrong"),
    ("trips[0].start", -1, "trips: record 0: its start is out of range"),
    ("trips[0].calls.len", 1, "trips: record 0: it has too few calls"),
    ("calls[1].stop", 99, "calls: record 1: its reference into stops is wrong"),
    ("times[1].arrival", 99_999, "trips: record 0: its times run backwards"),
    ("frequencies[0].headway", 0, "frequencies: record 0: its times are out of range"),
    ("transfer_rows[0].to.route", 9, "transfer_rows: record 0: its reference into routes is wrong"),
    ("day_sets[0].first", 0, "day_sets: record 0: it holds a date outside the days"),
    ("stops_by_id[0]", 6, "stops_by_id: record 1: it is out of order"),
    ("routes_by_id[2]", 9, "routes_by_id: record 2: its reference into routes is wrong"),
    ("trips_by_id[0]", 0, "trips_by_id: record 1: it is out of order"),
    ("platforms[0]", 99, "platforms: record 0: its reference into stops is wrong"),
    ("stop_links[1].start", 1, "stop_links: record 1: its list does not follow the one before"),
    ("links[0].fastest", 1, "links: record 0: its fastest time is not the least of its times"),
    ("links_in[0].walk", 1, "stop_links_in: record 3: a link to it differs from the link that leaves"),
    ("rules[0].from.trip", 99, "rules: record 0: its reference into trips is wrong"),
    ("days[3].start", 0, "days: record 3: it does not start when its date does"),
    ("running[0]", -1, "days: record 0: what runs in its class is not what the day sets say"),
    ("lines[1].slots.start", 0, "lines: record 1: its list does not follow the one before"),
    ("slots[0].doors", 3, "slots: record 0: its doors cannot open there"),
    ("slot_stops[0]", 99, "slot_stops: record 0: its reference into stops is wrong"),
    ("stop_visits[0].len", 1, "stop_visits: record 1: its list does not follow the one before"),
    ("visits[0].latest", 7, "visits: record 0: it differs from its line"),
    ("courses[0].start", -1, "courses: record 0: it does not start within its day"),
    ("members[0].start", 1, "courses: record 0: it has a run that is cancelled or was never scheduled"),
    ("margins[0].penalty", -1, "margins: record 0: it is out of range"),
    ("courses[0].list", 1 << 30, "transfers: line 0: its reference into transfers is wrong"),
    ("long_wait_lists[0]", 1 << 30, "transfers: line 0: its reference into transfers is wrong"),
    ("transfers[0]", 0xff, "transfers: line "),
    ("pages[0]", 0x01, "pages: line "),
    ("index_params[0].position_bits", 13, "index_params: as a whole: no line has so many positions"),
    ("layouts[0].place_bits", 11, "layouts: record 0: its fields are too wide"),
    ("layouts[1].day_table", 1 << 30, "layouts: record 1: its reference into day_tables is wrong"),
    ("targets[0]", 1 << 30, "targets: record 0: its reference into lines is wrong"),
    ("index_stops[1].site", 99, "index_stops: record 1: its site does not exist"),
    ("site_cells[0]", 99, "site_cells: record 0: its reference into bounds is wrong"),
    ("site_spots[0]", 99, "surcharges: it has 40 records, and should have 800"),
    ("surcharges[0]", 1, "site_spots: record 0: the surcharge from it to its own spot is not zero"),
    ("tails[0].shift", 1, "courses: record "),
    ("stops_by_latitude[0]", 5, "stops_by_latitude: record 1: it is out of order"),
    ("ranked_stops[0]", 99, "ranked_stops: record 0: its reference into stops is wrong"),
    ("ranks_by_name[0]", 99, "ranks_by_name: as a whole: it does not hold each rank once"),
    ("words[0].ranks.len", 0, "words: record 1: its list does not follow the one before"),
    ("word_ranks[0]", 99, "word_ranks: record 0: its reference into ranked_stops is wrong"),
    ("stops[1].wheelchair", 1, "the header: its id is not the hash of the block checksums"),
];

fn with(changes: &[(&str, i64)]) -> Files {
    let mut files = SOUND.clone();
    for (place, value) in changes {
        let field = SPECIFICATION.locate(&SOUND.base, place);
        files.base[field.clone()].copy_from_slice(&value.to_le_bytes()[..field.len()]);
    }
    seal_container(&mut files.base);
    files
}

fn fault(files: &Files) -> String {
    match files.read(|snapshot| snapshot.verify(usize::MAX)) {
        Err(Error::Damaged { section, detail, .. }) => format!("{section}: {detail}"),
        other => format!("{other:?}"),
    }
}

#[test]
fn sealing_by_the_specification_changes_no_sound_file() {
    let mut files = with(&[]);
    assert!(!seal_log(&mut files.log).is_empty());
    assert!(files.base == SOUND.base && files.log == SOUND.log);
    assert!(files.read(|snapshot| snapshot.verify(usize::MAX)).unwrap().recomputed_runs > 0);
}

#[test]
fn verify_names_the_section_and_the_rule() {
    let found = FAULTS.iter().map(|&(place, value, _)| (place, fault(&with(&[(place, value)]))));
    let wrong: Vec<_> =
        found.zip(FAULTS).filter(|(found, fault)| !found.1.starts_with(fault.2)).map(|pair| pair.0).collect();
    assert!(wrong.is_empty(), "{wrong:#?}");
}

#[test]
fn verify_holds_each_section_of_a_patch_against_the_edits() {
    let patch = SOUND.part(PATCH);
    for entry in table_entries(&SOUND.log[patch.clone()]) {
        let (offset, count, bytes) = SPECIFICATION.extent(&SOUND.log[patch.clone()], entry);
        let mut files = SOUND.clone();
        files.log[patch.start + offset..][..count * bytes].fill(0xee);
        seal_log(&mut files.log);
        assert!(count == 0 || fault(&files).starts_with("log: "), "entry at {entry}: {}", fault(&files));
    }
}

#[test]
fn a_compaction_refuses_a_broken_schedule_and_leaves_the_files() {
    for (changes, named) in [
        (&[("calls[1].stop", 99)][..], "calls"),
        (&[("frequencies[0].headway", 0)], "frequencies"),
        (&[("transfer_rows[0].to.route", 9)], "transfer_rows"),
    ] {
        let files = with(changes);
        let folder = tempfile::tempdir().unwrap();
        let path = files.write(folder.path());
        let refusal = Updater::open(&Database::open(&path).unwrap()).unwrap().compact();
        assert!(matches!(refusal, Err(Error::Damaged { section, .. }) if section == named), "{refusal:?}");
        assert!(std::fs::read(path).unwrap() == files.base);
    }
}

#[test]
fn frequencies_beyond_the_limits_of_a_feed_are_not_expanded() {
    let lens: Vec<_> = (0..6)
        .map(|trip| [format!("trips[{trip}].frequencies.start"), format!("trips[{trip}].frequencies.len")])
        .collect();
    let mut changes = vec![("frequencies[0].headway", 1), ("frequencies[0].end", 30 * 86_400)];
    changes.extend(lens.iter().flat_map(|[start, len]| [(&**start, 0), (&**len, 1)]));
    let files = with(&changes);
    assert_eq!(fault(&files), "frequencies: as a whole: it gives too many runs");
    let counted = files.read(|snapshot| snapshot.trips_per_day());
    assert!(matches!(counted, Err(Error::Damaged { section: "frequencies", .. })));
}

#[test]
fn an_extent_that_no_run_can_have_is_refused_on_opening() {
    for (until, latest) in [(1, i32::MAX), (1, -1), (1_i64 << 41, 1), (-1, 1)] {
        let mut files = SOUND.clone();
        let part = SOUND.part(EXTENT);
        let json = format!(r#"{{"covered_from":0,"covered_until":{until},"latest_time":{latest}}}"#);
        files.log[part.clone()].copy_from_slice(format!("{json:0$}", part.len()).as_bytes());
        seal_log(&mut files.log);
        assert_eq!(fault(&files), "log: its extent is out of range", "{json}");
    }
}
