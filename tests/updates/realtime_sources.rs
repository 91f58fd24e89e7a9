//! How the messages of a source follow each other, and how sources and operations meet.

use tempfile::TempDir;
use tripbase::Error;

use crate::feed_message::{differential, message};
use crate::live::{Live, ON_TIME};
use crate::scenario::builder;

const TWO: &str = "t: A 08:00, B 08:10\nu: C 08:00, D 08:10";
const T_LATE: &str = "trip { trip_id=t } delay=60";
const U_LATE: &str = "trip { trip_id=u } delay=120";

fn starts(live: &Live) -> [String; 2] {
    ["t", "u"].map(|trip| live.run(trip)[2..7].to_owned())
}

#[test]
fn a_full_data_set_replaces_the_last_and_only_differences_are_recomputed() {
    let live = Live::new(TWO);
    assert_eq!(live.feed(&[T_LATE, U_LATE]).changed_runs, 2);
    let again = live.receive("feed", &message("07:56", &[U_LATE, T_LATE]));
    assert_eq!((again.matched, again.changed_runs, again.recomputed_runs), (2, 0, 0));
    assert_eq!(live.receive("feed", &message("07:57", &[U_LATE])).changed_runs, 1);
    assert_eq!(starts(&live), ["08:00", "08:02"]);
    assert_eq!(live.receive("feed", &message("07:58", &[])).changed_runs, 1);
    assert_eq!(starts(&live), ["08:00", "08:00"]);
}

#[test]
fn a_differential_message_changes_only_the_runs_that_it_names() {
    let live = Live::new(TWO);
    let differential = |entities: &str| live.receive("feed", &differential("07:56", entities));
    live.feed(&[T_LATE]);
    differential(&format!("entity {{ trip_update {{ {U_LATE} }} }}"));
    assert_eq!(starts(&live), ["08:01", "08:02"]);
    differential("entity { is_deleted=1 trip_update { trip { trip_id=t } } }");
    assert_eq!(starts(&live), ["08:00", "08:02"]);
}

#[test]
fn an_older_message_is_skipped_with_a_warning_until_the_source_is_dropped() {
    let live = Live::new(TWO);
    let older = message("07:54", &[U_LATE]);
    live.feed(&[T_LATE]);
    let applied = live.receive("feed", &older);
    assert!(applied.sequence == 1 && applied.warnings[0].contains("older than the last one"), "{applied:?}");
    assert_eq!(starts(&live), ["08:01", "08:00"]);
    live.update(|updater| updater.drop_realtime("feed")).unwrap();
    assert_eq!(live.ask(|snapshot| snapshot.realtime_sources().unwrap()), []);
    assert_eq!(starts(&live), ["08:00", "08:00"]);
    assert_eq!(live.receive("feed", &older).changed_runs, 1);
}

#[test]
fn the_latest_news_stands_and_what_it_hid_returns() {
    let live = Live::new(TWO);
    live.feed(&[T_LATE]);
    live.apply(&["'op':'delay','trip_id':'t','seconds':300"]);
    live.feed(&[T_LATE]);
    assert_eq!(starts(&live), ["08:05", "08:00"], "the source only repeats itself");
    live.receive("other", &message("07:00", &["trip { trip_id=t } delay=600", U_LATE]));
    assert_eq!(starts(&live), ["08:10", "08:02"]);
    live.feed(&[]);
    assert_eq!(starts(&live), ["08:10", "08:02"], "a source replaces only what it said itself");
    live.receive("other", &message("07:01", &[]));
    assert_eq!(starts(&live), ["08:05", "08:00"]);
}

#[test]
fn what_is_not_a_message_does_not_pass_for_an_empty_one() {
    let live = Live::new(TWO);
    live.feed(&[T_LATE]);
    let whole = message("07:56", &[U_LATE]);
    for bytes in [&b""[..], b"<html>502 Bad Gateway</html>", &whole[..whole.len() - 1]] {
        let error = live.update(|updater| updater.apply_realtime("feed", bytes)).unwrap_err();
        assert!(error.to_string().starts_with("this is not a GTFS-Realtime message"), "{error}");
    }
    assert_eq!(starts(&live), ["08:01", "08:00"]);
}

#[test]
fn a_timestamp_in_milliseconds_shuts_out_no_later_message() {
    let live = Live::line("");
    let applied =
        live.receive("feed", &message("1777874400000", &["trip { trip_id=t start_date=20260504 CANCELED }"]));
    assert!(applied.warnings[0].contains("is not in seconds"), "{applied:?}");
    assert_eq!(live.feed(&[]).changed_runs, 1);
    assert_eq!(live.run("t"), ON_TIME);
}

#[test]
fn with_several_feeds_the_source_names_the_one_whose_ids_are_meant() {
    let other = TempDir::new().unwrap();
    drop(builder(other.path(), TWO));
    let live = Live::with(TWO, |builder| builder.named_gtfs("bus", other.path()));
    live.receive(
        "bus:north",
        &message("07:55", &["trip { trip_id=t } stop { stop_id=B arrival { delay=60 } }"]),
    );
    assert_eq!(
        [live.run("bus:t"), live.run("feed:t")],
        ["bus:A 08:00, bus:B 08:11", "feed:A 08:00, feed:B 08:10"]
    );
    let error = live.update(|updater| updater.apply_realtime("busy", &message("07:55", &[]))).unwrap_err();
    assert!(
        matches!(error, Error::Invalid { parameter: "source", .. }) && error.to_string().contains("\"bus\"")
    );
    let error = live.try_apply(&["'op':'cancel','trip_id':'t'"]).unwrap_err();
    assert!(error.to_string().contains("an id starts with its feed's name"), "{error}");
}

#[test]
fn a_differential_entity_replaces_or_deletes_the_one_with_its_id() {
    let live = Live::new(TWO);
    let send = |entities: &str| live.receive("feed", &differential("07:56", entities));
    send(&format!("entity {{ id=a trip_update {{ {T_LATE} }} }}"));
    send(&format!("entity {{ id=a trip_update {{ {U_LATE} }} }}"));
    assert_eq!(starts(&live), ["08:00", "08:02"]);
    assert_eq!(send("entity { id=b is_deleted=1 }").matched, 0);
    assert_eq!(send("entity { id=a is_deleted=1 }").withdrawn, 1);
    assert_eq!(starts(&live), ["08:00", "08:00"]);
}

#[test]
fn a_message_for_another_timetable_is_refused_and_leaves_its_source_as_it_was() {
    let live = Live::new(TWO);
    live.feed(&[T_LATE]);
    let foreign = message("07:59", &["trip { trip_id=elsewhere } delay=60"; 5]);
    let error = live.update(|updater| updater.apply_realtime("feed", &foreign)).unwrap_err();
    assert!(error.to_string().contains("meant for another timetable"), "{error}");
    assert_eq!(starts(&live), ["08:01", "08:00"]);
    assert_eq!(live.feed(&[U_LATE]).changed_runs, 2, "its timestamp does not count either");
}
