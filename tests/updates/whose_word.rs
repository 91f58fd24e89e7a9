//! Where the operator and a feed speak of one run.

use tripbase::ChangeOrigin;

use crate::live::{Live, ON_TIME, TODAY, day};

const CANCEL: &str = "'op':'cancel','trip_id':'t'";
const SKIP: &str = "'op':'skip_stop','trip_id':'t','stop_id':'C'";

fn late(seconds: i32) -> String {
    format!("trip {{ trip_id=t }} delay={seconds}")
}

#[test]
fn a_cancellation_holds_until_it_is_restored() {
    let live = Live::line("");
    live.feed(&[&late(60)]);
    live.apply(&[CANCEL]);
    for update in [late(120), "trip { trip_id=t CANCELED }".to_owned(), late(180)] {
        live.feed(&[&update]);
        assert_eq!(live.run("t"), "cancelled");
    }
    live.apply(&["'op':'restore','trip_id':'t'"]);
    assert_eq!(live.run("t"), ON_TIME);
    live.feed(&[&late(180)]);
    assert!(live.run("t").starts_with("A 08:03"));
}

#[test]
fn skips_and_platforms_add_up_with_a_feeds_delay_in_either_order() {
    let operations = [SKIP, "'op':'change_platform','trip_id':'t','stop_id':'B','new_stop_id':'B2'"];
    let update = "trip { trip_id=t } delay=120 stop { stop_id=D SKIPPED }";
    for feed_is_first in [false, true] {
        let live = Live::line("");
        if feed_is_first {
            live.feed(&[update]);
        }
        live.apply(&operations);
        if !feed_is_first {
            live.feed(&[update]);
        }
        assert_eq!(live.run("t"), "A 08:02, B2 08:12-08:14, C 08:22 skipped, D 08:32 skipped, E 08:42");
        live.feed(&[]);
        assert_eq!(live.run("t"), "A 08:00, B2 08:10-08:12, C 08:20 skipped, D 08:30, E 08:40");
    }
}

#[test]
fn a_later_skip_brings_back_neither_an_old_delay_nor_a_run_that_the_feed_cancelled() {
    let live = Live::line("");
    live.apply(&["'op':'delay','trip_id':'t','seconds':600"]);
    live.feed(&[&late(60)]);
    live.apply(&[SKIP]);
    assert_eq!(live.run("t"), "A 08:01, B 08:11-08:13, C 08:21 skipped, D 08:31, E 08:41");
    live.feed(&["trip { trip_id=t CANCELED }"]);
    live.apply(&["'op':'skip_stop','trip_id':'t','stop_id':'D'"]);
    assert_eq!(live.run("t"), "cancelled");
}

#[test]
fn a_diversion_holds_under_a_feeds_delay_and_keeps_its_running_time() {
    let live = Live::line("");
    live.apply(&["'op':'divert','trip_id':'t','stop_id':'B','rejoin_stop_id':'D','seconds':600,
        'stops':[{'stop_id':'B2','arrival':'08:35'}]"]);
    live.feed(&[&late(60)]);
    assert_eq!(live.run("t"), "A 08:01, B 08:11-08:13, B2 08:36, D 08:41, E 08:51");
    live.feed(&["trip { trip_id=t } delay=60 stop { stop_id=D arrival { time=08:45 } }"]);
    assert_eq!(live.run("t"), "A 08:01, B 08:11-08:13, B2 08:36, D 08:45, E 08:55");
}

#[test]
fn a_skip_holds_on_a_replacement() {
    let live = Live::line("");
    live.apply(&[SKIP]);
    live.feed(&["trip { trip_id=t REPLACEMENT } stop { stop_id=A arrival { time=08:05 } }
        stop { stop_id=C arrival { time=08:15 } } stop { stop_id=E arrival { time=08:25 } }"]);
    assert_eq!(live.run("t"), "A 08:05, C 08:15 skipped, E 08:25");
}

#[test]
fn a_cancelled_extra_stays_so_when_its_feed_drops_it_and_brings_it_back() {
    let live = Live::line("");
    let extra = "trip { trip_id=x route_id=R NEW } stop { stop_id=E arrival { time=09:00 } }
        stop { stop_id=A arrival { time=09:30 } }";
    live.feed(&[extra]);
    live.apply(&["'op':'cancel','trip_id':'x'"]);
    live.feed(&[]);
    assert_eq!(live.board("E", |entry| entry.cancelled), [false; 0]);
    live.feed(&[extra]);
    assert_eq!(live.board("E", |entry| entry.cancelled), [true]);
    live.feed(&[]);
    live.apply(&["'op':'restore','trip_id':'x'"]);
    assert_eq!(live.run("x"), "none");
}

#[test]
fn a_trip_tells_where_each_change_came_from() {
    let live = Live::line("");
    live.feed(&[&late(120)]);
    live.apply(&[SKIP, "'op':'close_stop','stop_id':'D'"]);
    let changes = live.ask(|snapshot| {
        let changes = snapshot.trip("t", Some(day(TODAY))).unwrap().changes.into_iter();
        let ids = |stops: &[tripbase::Stop<'_>]| stops.iter().map(|stop| stop.id).collect::<String>();
        changes.map(|change| (ids(&change.skipped), change.delay_seconds, change.origin)).collect::<Vec<_>>()
    });
    assert_eq!(changes[0], ("CD".to_owned(), None, ChangeOrigin::Operator));
    assert!(
        matches!(&changes[1..], [(_, Some(120), ChangeOrigin::Realtime { source, .. })] if source == "feed")
    );
}
