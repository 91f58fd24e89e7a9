//! Answers do not depend on where the transfers come from, or on who else is asking.

use std::{fs, thread};

use fastrand::Rng;
use tripbase::{Database, OpenOptions, Pages, Router};

use crate::support::{Network, Question, Reference, Value, for_each_seed, pick};

fn answered(rng: &mut Rng, network: &Network, reference: &Reference) -> Vec<(Question, Vec<Value>)> {
    let questions = (0..25).map(|_| Question::random(rng, reference, &network.busy_dates));
    questions.map(|question| (question.clone(), reference.answer(&question))).collect()
}

fn assert_answers(
    router: &mut Router,
    reference: &Reference,
    database: &Database,
    cases: &[(Question, Vec<Value>)],
) {
    let snapshot = database.snapshot();
    for (question, expected) in cases {
        reference.assert_answer(router, &snapshot, question, expected);
    }
}

#[test]
fn pages_caches_and_pinned_days_give_the_same_answers() {
    let mut router = Router::new();
    for_each_seed(800..812, |rng| {
        let network = Network::random(rng);
        let timetable = network.timetable();
        let reference = Reference::new(&timetable);
        let cases = answered(rng, &network, &reference);
        let date = pick(rng, &network.busy_dates);
        for (name, pages, budget) in [
            ("all pages", Pages::All, u64::MAX),
            ("no pages", Pages::None, u64::MAX),
            ("two pages", Pages::Between(date.plus_days(-1), date), u64::MAX),
            ("a small budget", Pages::Budgeted, rng.u64(..8_000)),
        ] {
            let built = network.build(|builder| builder.pages(pages).page_budget(budget));
            let with_cache = |bytes| OpenOptions::new().cache_bytes(bytes).open(&built.path).unwrap();
            let pinned = Database::from_bytes(&fs::read(&built.path).unwrap()).unwrap();
            // Many of the questions start before these days, or end after them.
            pinned.pin_days(date.plus_days(-rng.i32(0..3)), date.plus_days(rng.i32(0..3))).unwrap();
            for (opened, database) in [
                ("the default cache", built.database.clone()),
                ("no cache", with_cache(0)),
                ("a small cache", with_cache(2_000)),
                ("pinned days", pinned),
                ("pages left unread", OpenOptions::new().read_pages(false).open(&built.path).unwrap()),
            ] {
                println!("{name}, {opened}");
                assert_answers(&mut router, &reference, &database, &cases);
                reference.assert_reach_agrees(&mut router, &database.snapshot(), &cases[0].0);
            }
        }
    });
}

#[test]
fn hundreds_of_unlike_days_are_each_reduced_for_themselves() {
    // The reduction takes these in two narrow passes, in a wide one, and in two wide ones.
    for days in [100, 250, 500] {
        for_each_seed(850..852, |rng| {
            let mut network = Network::random_over(rng, &[days]);
            let first = *network.trips.iter().filter_map(|trip| trip.dates.first()).min().unwrap();
            let dates: Vec<_> = first.through(first.plus_days(days - 1)).collect();
            for trip in &mut network.trips {
                trip.dates = dates.iter().copied().filter(|_| rng.u8(..10) < 8).collect();
            }
            network.busy_dates.extend(dates.iter().step_by(23));
            let timetable = network.timetable();
            let reference = Reference::new(&timetable);
            let built = network.build(|builder| builder.pages(Pages::None));
            let cases = answered(rng, &network, &reference);
            assert_answers(&mut Router::new(), &reference, &built.database, &cases);
            assert!(built.database.snapshot().verify(20).unwrap().recomputed_runs > 0);
        });
    }
}

#[test]
fn one_database_serves_many_threads() {
    for_each_seed(900..906, |rng| {
        let network = Network::random(rng);
        let timetable = network.timetable();
        let reference = Reference::new(&timetable);
        let cases = answered(rng, &network, &reference);
        let built = network.build(|builder| builder.pages(Pages::None));
        let database =
            OpenOptions::new().cache_bytes(pick(rng, &[2_000, 1 << 20])).open(&built.path).unwrap();
        thread::scope(|scope| {
            for _ in 0..6 {
                let mut cases = cases.clone();
                let reference = &reference;
                let database = &database;
                rng.shuffle(&mut cases);
                scope.spawn(move || assert_answers(&mut Router::new(), reference, database, &cases));
            }
            for &date in &network.busy_dates {
                database.pin_days(date, date).unwrap();
            }
        });
    });
}

#[test]
fn the_bytes_do_not_depend_on_the_number_of_threads() {
    for_each_seed(1000..1010, |rng| {
        let network = Network::random(rng);
        let [one, two] = [1, 2].map(|threads| network.build(|builder| builder.threads(threads)));
        assert!(fs::read(&one.path).unwrap() == fs::read(&two.path).unwrap(), "the files differ");
    });
}
