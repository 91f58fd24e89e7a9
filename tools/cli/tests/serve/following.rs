//! The files change under a running server.

use std::collections::BTreeSet;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::{fs, thread};

use crate::server::{INTERCITY, Server, delay, other_base, swap_in, updater};
use crate::support::{Sandbox, assert_contains};

/// Stops the clients also when the test fails.
struct SetOnDrop<'a>(&'a AtomicBool);

impl Drop for SetOnDrop<'_> {
    fn drop(&mut self) {
        self.0.store(true, Relaxed);
    }
}

#[test]
fn no_request_fails_or_mixes_states_through_updates_compaction_and_a_swap() {
    let sandbox = Sandbox::demo();
    let replacement = other_base();
    let done = AtomicBool::new(false);
    let server = Server::start(&sandbox, "");
    let state = || {
        let reply = server.get(INTERCITY);
        assert_eq!(reply.status, 200, "{}", reply.text);
        let departure = reply.json()["journeys"][0]["departure"].as_str().unwrap()[11..16].to_owned();
        [reply.header("tripbase-base").to_owned(), reply.header("tripbase-sequence").to_owned(), departure]
    };
    let client =
        || std::iter::repeat_with(state).take_while(|_| !done.load(Relaxed)).collect::<BTreeSet<_>>();
    thread::scope(|scope| {
        let clients = [(); 4].map(|()| scope.spawn(client));
        let stop = SetOnDrop(&done);
        let mut live = vec![state()];
        let mut step = |change: &dyn Fn(), sequence: &str, departure: &str| {
            change();
            server.await_that(|_| Some(&state()) != live.last());
            live.push(state());
            assert_eq!(live.last().unwrap()[1..], [sequence, departure]);
        };
        step(&|| delay(&sandbox, 5), "1", "08:10");
        step(&|| drop(updater(&sandbox).compact().unwrap()), "1", "08:10");
        step(&|| delay(&sandbox, 9), "2", "08:14");
        step(&|| swap_in(&sandbox, &replacement), "0", "08:03");
        drop(stop);
        for seen in clients.into_iter().flat_map(|client| client.join().unwrap()) {
            assert!(live.contains(&seen), "{seen:?} is none of {live:?}");
        }
    });
    server.await_log("the log belongs to another base");
    assert_eq!((server.metric("base_switches_total"), server.metric("log_ignored")), (2.0, 1.0));

    fs::remove_file(sandbox.path("demo.tripbase-log")).unwrap();
    delay(&sandbox, 3);
    server.await_departure("08:06");
    assert_eq!((server.metric("log_sequence"), server.metric("log_ignored")), (1.0, 0.0));
}

#[test]
fn a_bad_replacement_is_refused_and_a_good_one_after_it_is_taken() {
    let sandbox = Sandbox::demo();
    let good = other_base();
    delay(&sandbox, 5);
    let server = Server::start(&sandbox, "");
    let mut flipped = good.clone();
    flipped[good.len() / 2] ^= 1;
    for bad in [&flipped, &good[..good.len() / 2], b"<html>404</html>", b""] {
        let warnings = server.log().lines().count();
        swap_in(&sandbox, bad);
        server.await_that(|server| server.log().lines().count() > warnings);
        assert_contains(server.log().lines().last().unwrap(), "warning: keeping base");
        assert_eq!(server.departure(), "08:10");
    }
    fs::remove_file(sandbox.path("demo.tripbase")).unwrap();
    server.await_log("cannot open demo.tripbase");
    assert_eq!(server.departure(), "08:10");
    assert!(server.metric("refresh_failures_total") >= 5.0);
    swap_in(&sandbox, &good);
    server.await_departure("08:03");
}

#[test]
fn follows_a_log_that_lies_elsewhere() {
    let sandbox = Sandbox::demo();
    let elsewhere = Sandbox::demo();
    let server =
        Server::start(&sandbox, &format!("--log '{}'", elsewhere.path("demo.tripbase-log").display()));
    delay(&elsewhere, 7);
    server.await_departure("08:12");
}

#[test]
fn pinned_days_take_updates_and_are_pinned_again_on_a_new_base() {
    let sandbox = Sandbox::demo();
    let server = Server::start(&sandbox, "--cache 0 --pin 2027-05-03..2027-05-09");
    assert!(server.metric("day_cache_bytes") > 0.0);
    delay(&sandbox, 5);
    server.await_departure("08:10");
    swap_in(&sandbox, &other_base());
    server.await_departure("08:03");
    assert!(server.metric("day_cache_bytes") > 0.0);
}
