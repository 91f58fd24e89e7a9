//! Every kind of query against the reference, on random networks.

use fastrand::Rng;
use tripbase::{Pages, Router, Snapshot};

use crate::support::{
    DAY, End, Filter, HOUR, Network, Question, Reference, Timetable, When, fault_in, for_each_seed, pick,
    ridden,
};

/// Puts random questions about one random network to `test`, in turn with an index and without.
fn ask(rng: &mut Rng, count: usize, mut test: impl FnMut(&mut Rng, &Reference, &Snapshot, Question)) {
    let network = Network::random(rng);
    let pages = if rng.bool() { Pages::All } else { Pages::None };
    let build = |network: &Network, index| network.build(|builder| builder.pages(pages).index(index));
    let databases = [true, false].map(|index| (index, build(&network, index)));
    let timetable = network.timetable();
    let reference = Reference::new(&timetable);
    for (index, built) in databases.iter().cycle().take(count) {
        let question = Question::random(rng, &reference, &network.busy_dates);
        let rng_before = rng.clone();
        if let Some(fault) = fault_in(|| test(rng, &reference, &built.database.snapshot(), question.clone()))
        {
            network.fail_at_smallest(fault, |smaller| {
                let snapshot = build(smaller, *index).database.snapshot();
                test(
                    &mut rng_before.clone(),
                    &Reference::new(&smaller.timetable()),
                    &snapshot,
                    question.clone(),
                );
            });
        }
    }
}

#[test]
fn depart_at_range_and_arrive_by() {
    // One router for all databases, so that scratch space left by one cannot go unnoticed in the next.
    let mut router = Router::new();
    for_each_seed(0..60, |rng| {
        ask(rng, 40, |_, reference, snapshot, question| {
            reference.assert_agrees(&mut router, snapshot, &question);
        });
    });
}

#[test]
fn filters_alone_and_together() {
    let mut router = Router::new();
    let mut changed = 0;
    for_each_seed(1100..1124, |rng| {
        let network = Network::random_over(rng, &[4, 7, 12]);
        let databases = [true, false].map(|index| network.build(|builder| builder.index(index)));
        let whole = network.timetable();
        let unfiltered = Reference::new(&whole);
        for _ in 0..5 {
            let timetable = whole.under(Filter::random(rng, &network, &whole));
            let reference = Reference::new(&timetable);
            let ends: Vec<_> = (0..timetable.stops.len()).map(End::Stop).collect();
            for index in 0..6 {
                let asker =
                    if index % 2 == 0 || timetable.runs.is_empty() { &unfiltered } else { &reference };
                let question = Question::random(rng, asker, &network.busy_dates);
                let expected = reference.answer(&question);
                changed += usize::from(!expected.is_empty() && expected != unfiltered.answer(&question));
                for snapshot in databases.each_ref().map(|built| built.database.snapshot()) {
                    reference.assert_answer(&mut router, &snapshot, &question, &expected);
                    reference.assert_reach_agrees(&mut router, &snapshot, &question);
                    if index == 0 {
                        reference.assert_travel_times_agree(&mut router, &snapshot, &question, &ends, 3);
                        reference.assert_pages_agree(&mut router, &snapshot, &question, 2);
                    }
                }
            }
        }
    });
    assert!(changed >= 25, "the filters led to other journeys only {changed} times");
}

#[test]
fn every_limit_on_transfers() {
    let mut router = Router::new();
    for_each_seed(100..112, |rng| {
        ask(rng, 3, |_, reference, snapshot, question| {
            for max_transfers in 0..=15 {
                reference.assert_agrees(
                    &mut router,
                    snapshot,
                    &Question { max_transfers, ..question.clone() },
                );
            }
        });
    });
}

#[test]
fn limits_that_a_journey_just_meets_or_just_misses() {
    let mut router = Router::new();
    for_each_seed(200..215, |rng| {
        ask(rng, 10, |rng, reference, snapshot, question| {
            let Some(value) = rng.choice(reference.answer(&question)) else { return };
            for miss in [0, 1] {
                let max_duration = (value.duration() - miss).max(1);
                let tight = Question { max_duration, ..question.clone() };
                let arriving = |time| Question { when: When::ArriveBy(time), ..tight.clone() };
                for question in [
                    tight.departing_at(value.departure),
                    tight.leaving_between(value.departure - HOUR, value.departure + 1),
                    arriving(value.arrival),
                    question.departing_at(value.departure + miss),
                    question.leaving_between(value.departure - HOUR, value.departure + 1 - miss),
                ] {
                    reference.assert_agrees(&mut router, snapshot, &question);
                }
            }
        });
    });
}

#[test]
fn adjacent_windows_join() {
    let mut router = Router::new();
    for_each_seed(300..315, |rng| {
        ask(rng, 6, |rng, reference, snapshot, question| {
            let start = question.span().0;
            let until = start + pick(rng, &[6 * HOUR, DAY, 5 * DAY]);
            let mut whole =
                reference.assert_agrees(&mut router, snapshot, &question.leaving_between(start, until));
            whole.retain(|value| value.rides > 0);
            let mut cuts = vec![start, until, rng.i64(start..until)];
            cuts.extend(rng.choice(&whole).iter().flat_map(|value| [value.departure, value.departure + 1]));
            cuts.sort_unstable();
            cuts.dedup();
            let windows = cuts.windows(2).map(|cut| question.leaving_between(cut[0], cut[1]));
            let queries = windows.map(|window| window.query(reference.timetable, snapshot));
            let joined: Vec<_> = queries.flat_map(|query| ridden(&mut router, snapshot, &query)).collect();
            assert_eq!(joined, whole, "cut at {cuts:?}: {}", reference.describe(&question));
        });
    });
}

#[test]
fn next_and_previous_pages_neither_repeat_nor_miss() {
    let mut router = Router::new();
    for_each_seed(400..415, |rng| {
        ask(rng, 6, |rng, reference, snapshot, question| {
            reference.assert_pages_agree(&mut router, snapshot, &question, rng.usize(1..=4));
        });
    });
}

#[test]
fn ends_with_access_times() {
    let mut router = Router::new();
    for_each_seed(500..525, |rng| {
        ask(rng, 20, |rng, reference, snapshot, mut question| {
            let ends = rng.u8(..3);
            if ends != 0 {
                question.from = End::random_street(rng, reference.timetable);
            }
            if ends != 1 {
                question.to = End::random_street(rng, reference.timetable);
            }
            reference.assert_agrees(&mut router, snapshot, &question);
        });
    });
}

#[test]
fn reach() {
    let mut router = Router::new();
    for_each_seed(600..625, |rng| {
        ask(rng, 20, |rng, reference, snapshot, mut question| {
            if rng.u8(..4) == 0 {
                question.from = End::random_street(rng, reference.timetable);
            }
            reference.assert_reach_agrees(&mut router, snapshot, &question);
        });
    });
}

#[test]
fn boards() {
    for_each_seed(800..815, |rng| {
        ask(rng, 10, |rng, reference, snapshot, mut question| {
            if rng.u8(..4) == 0 {
                question.from = End::random_street(rng, reference.timetable);
            }
            reference.assert_boards_agree(snapshot, &question);
        });
    });
}

#[test]
fn travel_times() {
    let mut router = Router::new();
    for_each_seed(700..720, |rng| {
        ask(rng, 6, |rng, reference, snapshot, mut question| {
            let timetable = reference.timetable;
            if rng.u8(..4) == 0 {
                question.from = End::random_street(rng, timetable);
            }
            let mut ends: Vec<_> = (0..timetable.stops.len()).map(End::Stop).collect();
            ends.extend([End::random_street(rng, timetable), question.to.clone()]);
            let samples = pick(rng, &[1, 2, 7, 30]);
            reference.assert_travel_times_agree(&mut router, snapshot, &question, &ends, samples);
        });
    });
}

/// Agreement means little if the generator drifts towards questions without an answer.
#[test]
fn the_random_questions_are_demanding() {
    let mut most_rides = Vec::new();
    let mut seated = 0;
    for seed in 0..30 {
        let rng = &mut Rng::with_seed(seed);
        let network = Network::random(rng);
        let timetable = network.timetable();
        let reference = Reference::new(&timetable);
        let standing = Timetable { continuations: Default::default(), ..timetable.clone() };
        let standing = Reference::new(&standing);
        for _ in 0..20 {
            let question = Question::random(rng, &reference, &network.busy_dates);
            let answer = reference.answer(&question);
            seated += usize::from(answer != standing.answer(&question));
            most_rides.push(answer.iter().map(|value| value.rides).max().unwrap_or(0));
        }
    }
    let percent = |rides| most_rides.iter().filter(|&&most| most >= rides).count() * 100 / most_rides.len();
    let shares = [1, 2, 3].map(percent);
    assert!(shares[0] >= 35 && shares[1] >= 15 && shares[2] >= 5, "{shares:?}");
    assert!(seated >= 12, "staying seated changes only {seated} answers");
}
