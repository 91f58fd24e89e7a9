//! Runs along stops that no line joins. Each journey is asked for with no time and no ride to spare, so a lower bound
//! that knows nothing of the run loses it.

use tripbase::{Query, Router};

use crate::live::Live;
use crate::scenario::at;

/// Two lines with a feeder each. `X` and `Y` have lines of their own, which the first two do not meet.
const APART: &str = "in: O 07:00, A 07:30
    main: A 08:00, B 08:10, C 08:20, D 08:30, E 08:40, F 08:50
    to_x: P 08:00, X 08:15
    from_x: X 08:40, Q 09:00
    second: Q 09:10, R 09:20, S 09:30, T 09:40
    from_y: Y 09:40, Z 10:00
    out: F 09:00, G 09:30";
const BY_X: &str = "'op':'divert','trip_id':'main','stop_id':'C','rejoin_stop_id':'E',
    'stops':[{'stop_id':'X','departure':'08:30'}]";
const BY_Y: &str =
    "'op':'divert','trip_id':'second','stop_id':'R','stops':[{'stop_id':'Y','arrival':'09:30'}]";

#[track_caller]
fn assert_found(live: &Live, (from, departure): (&str, &str), (to, arrival): (&str, &str), rides: u8) {
    let span = at(arrival).unix() - at(departure).unix();
    let found = live.ask(|snapshot| {
        let [from, to] = [from, to].map(|id| snapshot.place_by_id(id).unwrap());
        [Query::depart_at(from.clone(), to.clone(), at(departure)), Query::arrive_by(from, to, at(arrival))]
            .map(|query| {
                let query =
                    query.max_transfers(rides - 1).max_duration(std::time::Duration::from_secs(span as u64));
                let journeys = Router::new().route(snapshot, &query).unwrap();
                journeys
                    .iter()
                    .map(|journey| (journey.departure.unix(), journey.arrival.unix()))
                    .collect::<Vec<_>>()
            })
    });
    assert_eq!(found, [[(at(departure).unix(), at(arrival).unix())]; 2]);
}

#[test]
fn a_diversion_is_found_wherever_one_gets_on_and_off() {
    let live = Live::new(APART);
    live.apply(&[BY_X]);
    assert_found(&live, ("O", "07:00"), ("Q", "09:00"), 3);
    assert_found(&live, ("C", "08:20"), ("Q", "09:00"), 2);
    assert_found(&live, ("P", "08:00"), ("G", "09:30"), 3);
    assert_found(&live, ("O", "07:00"), ("G", "09:30"), 3);
    // The run has been under way for a while.
    assert_found(&live, ("X", "08:30"), ("G", "09:30"), 2);
    assert_found(&live, ("O", "07:00"), ("X", "08:30"), 2);
}

#[test]
fn a_journey_may_take_one_diversion_after_another() {
    let live = Live::new(APART);
    live.apply(&[BY_X, BY_Y]);
    assert_found(&live, ("O", "07:00"), ("Z", "10:00"), 5);
}

#[test]
fn a_diversion_may_leave_where_the_doors_are_shut() {
    let live = Live::new(APART);
    live.apply(&[BY_X, "'op':'skip_stop','trip_id':'main','stop_id':'C'"]);
    assert_found(&live, ("O", "07:00"), ("Q", "09:00"), 3);
}

#[test]
fn an_express_along_a_line_is_found_whether_or_not_it_is_quicker() {
    for arrival in ["08:35", "08:05", "07:45"] {
        let live = Live::new(APART);
        live.apply(&[&format!(
            "'op':'add_trip','trip_id':'x','route_id':'main','stops':[{{'stop_id':'A','departure':'07:35'}},
            {{'stop_id':'E','arrival':'{arrival}'}}]"
        )]);
        assert_found(&live, ("O", "07:00"), ("E", arrival), 2);
    }
}

#[test]
fn a_run_along_two_lines_saves_the_change_between_them() {
    let live = Live::new(APART);
    live.apply(&[
        "'op':'add_trip','trip_id':'x','route_id':'main','stops':[{'stop_id':'A','departure':'07:40'},
        {'stop_id':'F','departure':'08:30'},{'stop_id':'G','arrival':'09:00'}]",
    ]);
    assert_found(&live, ("O", "07:00"), ("G", "09:00"), 2);
}
