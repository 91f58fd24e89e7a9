//! Towns of a few hundred stops against the reference, and the shrinking of a network that fails.

use fastrand::Rng;
use tripbase::Router;

use crate::support::{Network, Question, Reference, fault_in, for_each_seed};

#[test]
fn both_searches_agree_with_the_reference_in_a_town() {
    let mut router = Router::new();
    let mut long_journeys = 0;
    for_each_seed(1200..1203, |rng| {
        let network = Network::random_town(rng);
        let timetable = network.timetable();
        let reference = Reference::new(&timetable);
        let databases = [true, false].map(|index| (index, network.build(|builder| builder.index(index))));
        for _ in 0..12 {
            let question = Question::random(rng, &reference, &network.busy_dates);
            let expected = reference.answer(&question);
            long_journeys += expected.iter().filter(|value| value.rides >= 3).count();
            for (index, built) in &databases {
                let snapshot = built.database.snapshot();
                let Some(fault) =
                    fault_in(|| reference.assert_answer(&mut router, &snapshot, &question, &expected))
                else {
                    continue;
                };
                network.fail_at_smallest(fault, |smaller| {
                    let snapshot = smaller.build(|builder| builder.index(*index)).database.snapshot();
                    let timetable = smaller.timetable();
                    let reference = Reference::new(&timetable);
                    reference.assert_answer(&mut router, &snapshot, &question, &reference.answer(&question));
                });
            }
        }
    });
    assert!(long_journeys >= 5, "only {long_journeys} journeys had three rides");
}

#[test]
fn a_failing_network_shrinks_to_what_the_failure_needs() {
    let network = Network::random_town(&mut Rng::with_seed(1));
    let stop = network.trips.last().unwrap().calls[1].stop;
    let passes_through = |network: &Network| {
        let mut inner_calls = network.trips.iter().flat_map(|trip| &trip.calls[1..trip.calls.len() - 1]);
        inner_calls.any(|call| call.stop == stop)
    };
    let smallest = network.smallest_where(passes_through);
    let [trip] = &smallest.trips[..] else { panic!("{} trips are left", smallest.trips.len()) };
    assert_eq!((trip.calls.len(), trip.calls[1].stop, trip.dates.len()), (3, stop, 1));
    assert!(smallest.transfers.is_empty() && smallest.blocks.is_empty());
}

#[test]
fn only_a_panic_is_a_fault() {
    assert!(fault_in(|| ()).is_none());
    let fault = fault_in(|| panic!("too late")).unwrap();
    assert!(format!("{fault:?}").contains("too late") && format!("{fault:?}").contains("large.rs"));
}
