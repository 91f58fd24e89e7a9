//! Cases in which the usual shortcuts of trip-based routing give wrong answers.

use std::time::Duration;

use crate::scenario::{NOTHING, Scenario, TRANSFERS};

#[test]
fn a_trip_of_yesterday_may_leave_after_one_of_today() {
    let feed = Scenario::new(
        "feeder: O 01:00, A 02:00
        late/R: A 27:35, B 28:00
        early/R: A 02:35, B 03:00",
    );
    assert_eq!(feed.depart("O", "B", "00:00"), ["O 01:00 feeder A 02:00, A 02:35 early B 03:00"]);
    assert_eq!(feed.range("A", "B", "00:00", "12:00"), ["A 02:35 early B 03:00", "A 03:35 late B 04:00"]);
}

#[test]
fn a_trip_of_today_may_overtake_one_of_yesterday() {
    let feed = Scenario::new(
        "feeder: O 22:00, A 23:00
        slow/R: A 23:50, B 26:00
        quick/R: A 00:10, B 01:00",
    );
    assert_eq!(feed.depart("O", "B", "21:00"), ["O 22:00 feeder A 23:00, A 05-05 00:10 quick B 05-05 01:00"]);
}

#[test]
fn the_short_night_swaps_two_trips() {
    // Sunday 29 March counts from 23:00 on Saturday.
    let feed = Scenario::new(
        "feeder: O 22:00, A 22:30
        last/R: A 23:40, B 23:55
        first/R: A 00:10, B 00:25",
    );
    assert_eq!(
        feed.depart("O", "B", "2026-03-28T21:00+01:00"),
        ["O 03-28 22:00 feeder A 03-28 22:30, A 03-28 23:10 first B 03-28 23:25"]
    );
    assert_eq!(
        feed.depart("O", "B", "2026-03-27T21:00+01:00"),
        ["O 03-27 22:00 feeder A 03-27 22:30, A 03-27 23:40 last B 03-27 23:55"]
    );
}

#[test]
fn the_long_night_opens_a_change() {
    // Sunday 25 October counts from 01:00 summer time.
    let feed = Scenario::new(
        "in: O 23:00, A 24:45
        out: A 00:15, B 00:30",
    );
    assert_eq!(
        feed.depart("O", "B", "2026-10-24T22:00+02:00"),
        ["O 10-24 23:00 in A 10-25 00:45, A 10-25 01:15 out B 10-25 01:30"]
    );
    assert_eq!(feed.depart("O", "B", "2026-10-23T22:00+02:00"), NOTHING);
}

#[test]
fn overtaking_shows_in_arrivals_alone_or_in_departures_alone() {
    let by_arrival = Scenario::new(
        "first/R: A 08:00, B 08:30-08:31, C 09:00
        second/R: A 08:05, B 08:20-08:35, C 09:05",
    );
    assert_eq!(by_arrival.depart("A", "B", "07:00"), ["A 08:05 second B 08:20"]);
    let by_departure = Scenario::new(
        "first/R: A 08:00, B 08:10-08:40, C 09:00
        second/R: A 08:05, B 08:15-08:20, C 09:05",
    );
    assert_eq!(by_departure.depart("B", "C", "08:30"), ["B 08:40 first C 09:00"]);
}

#[test]
fn closed_doors_belong_to_one_trip() {
    let feed = Scenario::new(
        "closed/R: A 08:00, B 08:10 no-pickup no-drop-off, C 08:20
        open/R: A 09:00, B 09:10, C 09:20",
    );
    assert_eq!(feed.depart("A", "B", "07:00"), ["A 09:00 open B 09:10"]);
    assert_eq!(feed.depart("B", "C", "07:00"), ["B 09:10 open C 09:20"]);
    assert_eq!(feed.depart("A", "C", "07:00"), ["A 08:00 closed C 08:20"]);
}

#[test]
fn a_loop_calls_at_a_stop_twice() {
    let feed = Scenario::new("loop: A 08:00, B 08:10, C 08:20, B 08:30, D 08:40");
    assert_eq!(feed.depart("A", "B", "07:00"), ["A 08:00 loop B 08:10"]);
    assert_eq!(feed.depart("C", "B", "07:00"), ["C 08:20 loop B 08:30"]);
    assert_eq!(feed.depart("B", "D", "07:00"), ["B 08:30 loop D 08:40"]);
    assert_eq!(feed.arrive("A", "B", "09:00"), ["A 08:00 loop B 08:10"]);
}

#[test]
fn a_whole_journey_may_take_no_time() {
    let feed = Scenario::with(
        "c: C 08:00, D 08:00
        b: B 08:00, C 08:00
        a: A 08:00, B 08:00",
        |builder| builder.change_time(Duration::ZERO),
    );
    let journey = ["A 08:00 a B 08:00, B 08:00 b C 08:00, C 08:00 c D 08:00"];
    assert_eq!(feed.depart("A", "D", "08:00"), journey);
    assert_eq!(feed.arrive("A", "D", "08:00"), journey);
    assert_eq!(feed.range("A", "D", "08:00", "08:00:01"), journey);
    assert_eq!(feed.depart("D", "A", "08:00"), NOTHING);
}

#[test]
fn a_u_turn_gets_round_a_closed_door() {
    let feed = Scenario::new(
        "out: A 08:00, B 08:10 no-drop-off, C 08:20
        back: C 08:25, B 08:35, D 08:45",
    );
    assert_eq!(feed.depart("A", "D", "07:00"), ["A 08:00 out C 08:20, C 08:25 back D 08:45"]);
}

#[test]
fn a_u_turn_joins_two_walks() {
    let feed = Scenario::new(&format!(
        "out: B 08:10, C 08:20
        back: C 08:25, B 08:35
        unused: A 12:00, D 23:00
        {TRANSFERS}
        A,B,2,60
        B,D,2,60"
    ));
    assert_eq!(
        feed.depart("A", "D", "07:00")[0],
        "A 08:09 walk B 08:10, B 08:10 out C 08:20, C 08:25 back B 08:35, B 08:35 walk D 08:36"
    );
}

#[test]
fn a_change_to_an_earlier_trip_of_the_same_line_can_win() {
    // The line makes a long detour between B and C, which are a short walk apart.
    let feed = Scenario::new(&format!(
        "earlier/R: A 07:30, B 07:40, X 08:00, C 08:20, D 08:30
        later/R: A 08:00, B 08:10, X 08:30, C 08:50, D 09:00
        {TRANSFERS}
        B,C,2,300"
    ));
    assert_eq!(
        feed.depart("A", "D", "07:45"),
        ["A 08:00 later B 08:10, B 08:10 walk C 08:15, C 08:20 earlier D 08:30", "A 08:00 later D 09:00"]
    );
}

#[test]
fn a_later_trip_of_a_line_may_have_the_only_connection() {
    let feed = Scenario::new(&format!(
        "first/R: A 08:00, B 08:10
        second/R: A 08:05, B 08:15
        onward: B 08:30, C 08:40
        {TRANSFERS}
        B,B,3,,,,first,onward"
    ));
    assert_eq!(feed.depart("A", "C", "07:00"), ["A 08:05 second B 08:15, B 08:30 onward C 08:40"]);
}

#[test]
fn a_later_arrival_may_have_the_only_connection() {
    let feed = Scenario::new(&format!(
        "feeder: O 07:00, A 07:30
        quick: A 08:00, B 08:10
        slow: A 08:00, B 08:20
        onward: B 08:20, C 08:40
        {TRANSFERS}
        B,B,2,1800
        B,B,1,,slow,onward"
    ));
    assert_eq!(
        feed.depart("O", "C", "06:00"),
        ["O 07:00 feeder A 07:30, A 08:00 slow B 08:20, B 08:20 onward C 08:40"]
    );
}

#[test]
fn a_transfer_is_kept_for_the_days_on_which_the_better_one_is_missing() {
    let feed = Scenario::new(
        "in: A 08:00, B 08:10, C 08:20
        express 05-04: C 08:25, D 08:40
        local: B 08:15, D 09:00",
    );
    assert_eq!(feed.depart("A", "D", "07:00"), ["A 08:00 in C 08:20, C 08:25 express D 08:40"]);
    assert_eq!(
        feed.depart("A", "D", "2026-05-05T07:00+02:00"),
        ["A 05-05 08:00 in B 05-05 08:10, B 05-05 08:15 local D 05-05 09:00"]
    );
}

#[test]
fn the_first_call_of_a_loop_does_not_stand_in_for_the_second() {
    // Only the second call at B keeps the transfer to `onward`, and the first has one of its own.
    let feed = Scenario::new(
        "loop: A 08:00, B 08:10, C 08:20, B 08:30
        early: B 08:15, F 08:25
        onward: B 08:35, E 08:50",
    );
    assert_eq!(feed.depart("A", "E", "07:00"), ["A 08:00 loop B 08:10, B 08:35 onward E 08:50"]);
}

#[test]
fn two_runs_in_opposite_directions_do_not_leave_the_change_to_each_other() {
    // Each keeps the transfer to `onward` only at its last stop, where the other has been before it.
    let feed = Scenario::new(&format!(
        "east: A 08:00, X 08:10, Y 08:30
        west: A 07:59, Y 08:10, X 08:30
        early-x: X 08:15, F 08:25
        early-y: Y 08:15, G 08:25
        onward: W 08:40, Y 08:50, Z 09:00
        {TRANSFERS}
        X,W,2,60"
    ));
    assert_eq!(feed.depart("A", "Z", "07:00"), ["A 08:00 east Y 08:30, Y 08:50 onward Z 09:00"]);
}
