//! Staying seated under operations, in the log and after compaction.

use crate::live::Live;
use crate::scenario::{NOTHING, TRANSFERS};

const SEATED: [&str; 1] = ["A 08:00 r B 08:10, B 08:15 s C 08:30"];

/// The doors are closed at the joint, so there is no other way from A to C.
fn linked() -> Live {
    let trips = "r 05-04: A 08:00, X 08:05, B 08:10 no-drop-off\ns 05-04: B 08:15 no-pickup, C 08:30";
    Live::new(&format!("{trips}\n{TRANSFERS}\n,,4,,,,r,s"))
}

#[test]
fn a_continuation_holds_while_the_second_run_leaves_after_the_first_arrives() {
    let live = linked();
    assert_eq!(live.apply(&["'op': 'delay', 'trip_id': 'r', 'seconds': 300"]).changed_runs, 1);
    assert_eq!(live.depart("A", "C", "07:00"), ["A 08:05 r B 08:15, B 08:15 s C 08:30"]);
    live.apply(&["'op': 'delay', 'trip_id': 'r', 'seconds': 301"]);
    assert_eq!(live.depart("A", "C", "07:00"), NOTHING);
    live.apply(&["'op': 'delay', 'trip_id': 's', 'seconds': 3600"]);
    assert_eq!(live.depart("A", "C", "07:00"), ["A 08:05:01 r B 08:15:01, B 09:15 s C 09:30"]);
}

#[test]
fn cancelling_either_run_ends_it_and_restoring_brings_it_back() {
    let live = linked();
    for trip in ["r", "s"] {
        live.apply(&[&format!("'op': 'cancel', 'trip_id': '{trip}'")]);
        assert_eq!(live.depart("A", "C", "07:00"), NOTHING);
        live.apply(&[&format!("'op': 'restore', 'trip_id': '{trip}'")]);
        assert_eq!(live.depart("A", "C", "07:00"), SEATED);
    }
}

#[test]
fn it_passes_a_closed_stop_but_ends_where_the_first_run_is_cut_short() {
    let live = linked();
    live.apply(&["'op': 'close_stop', 'stop_id': 'B'"]);
    assert_eq!(live.depart("A", "C", "07:00"), SEATED);
    live.apply(&["'op': 'divert', 'trip_id': 'r', 'stop_id': 'X', 'stops': []"]);
    assert_eq!(live.depart("A", "C", "07:00"), NOTHING);
}
