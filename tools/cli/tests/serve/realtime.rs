//! Polling a feed.

use std::process::Command;

use crate::feed_server::{FeedServer, alerts, message};
use crate::server::{Server, other_base, swap_in, updater};
use crate::support::{Sandbox, assert_contains};

fn polling(sandbox: &Sandbox, feed: &FeedServer, flags: &str) -> Server {
    let keys =
        format!("'demo={}/trips?key=${{FEED_KEY}}' --realtime-header 'demo=X-Key: ${{FEED_KEY}}'", feed.url);
    Server::start(sandbox, &format!("--realtime {keys} --realtime-interval 20ms {flags}"))
}

fn polls(server: &Server, outcome: &str) -> f64 {
    server.metric(&format!(r#"realtime_polls_total{{outcome="{outcome}",source="demo"}}"#))
}

fn announcing(minutes: i32) -> FeedServer {
    let feed = FeedServer::http();
    feed.announce(minutes, Some(0));
    feed
}

#[test]
fn applies_messages_and_leaves_the_lock_to_others_between_them() {
    let sandbox = Sandbox::demo();
    let feed = announcing(4);
    let server = polling(&sandbox, &feed, "");
    server.await_departure("08:09");
    assert_contains(&feed.requests()[0], "GET /trips?key=s3cret ");
    assert_contains(&feed.requests()[0], "x-key: s3cret");
    updater(&sandbox).compact().unwrap();
    feed.announce(6, Some(0));
    server.await_departure("08:11");
    server.await_that(|server| server.metric(r#"realtime_timestamp_seconds{source="demo"}"#) > 0.0);
    assert_eq!(polls(&server, "failed"), 0.0, "{}", server.log());
}

#[test]
fn outlasts_a_failing_feed_and_never_shows_its_key() {
    let sandbox = Sandbox::demo();
    let feed = FeedServer::http();
    let server = polling(&sandbox, &feed, "--realtime-timeout 500ms --realtime-max-size 1KiB");
    server.await_log("it timed out");
    for (head, body, reason) in [
        ("403 Forbidden", &b"bad key s3cret"[..], "answered 403"),
        ("200 OK", b"<html>s3cret</html>", "not a GTFS-Realtime message"),
        ("200 OK", &[0; 1025], "larger than 1024 bytes"),
        ("302 Found\r\nlocation: /trips?key=s3cret", b"", "redirects more than"),
        ("302 Found\r\nlocation: ftp://127.0.0.1/?key=s3cret", b"", "not an http or https URL"),
    ] {
        // A message that is applied ends the back-off.
        let applied = polls(&server, "applied");
        feed.announce(4, Some(0));
        server.await_that(|server| polls(server, "applied") > applied);
        feed.respond(head, body);
        server.await_log(reason);
        assert_eq!(server.departure(), "08:09");
    }
    let shown = [server.log(), server.get("/metrics").text, server.get("/v1/info").text].concat();
    assert!(!shown.contains("s3cret"), "{shown}");
}

#[test]
fn a_redirect_to_another_host_does_not_carry_the_key() {
    let sandbox = Sandbox::demo();
    let first = FeedServer::http();
    let second = announcing(4);
    first.respond(&format!("307 Temporary Redirect\r\nlocation: {}/moved", second.url), b"");
    polling(&sandbox, &first, "").await_departure("08:09");
    assert_contains(&first.requests()[0], "x-key");
    assert!(second.requests().iter().all(|head| !head.contains("s3cret")));
}

#[test]
fn drops_the_state_of_a_feed_that_fell_silent_even_during_a_pause() {
    let sandbox = Sandbox::demo();
    let feed = FeedServer::http();
    feed.announce(4, None);
    let server = polling(&sandbox, &feed, "--realtime-max-age 1s");
    server.await_departure("08:09");
    feed.respond("429 Too Many Requests\r\nretry-after: 3000", b"");
    server.await_departure("08:05");
    assert_eq!(polls(&server, "failed"), 1.0);
}

#[test]
fn neither_applies_nor_keeps_a_message_that_is_too_old() {
    let sandbox = Sandbox::demo();
    let feed = FeedServer::http();
    feed.announce(4, Some(3600));
    polling(&sandbox, &feed, "--realtime-max-age 2h").await_departure("08:09");
    let server = polling(&sandbox, &feed, "");
    server.await_that(|server| polls(server, "stale") >= 2.0);
    assert_eq!((server.departure().as_str(), polls(&server, "applied")), ("08:05", 0.0));
    feed.announce(5, Some(-3600));
    server.await_log("its timestamp lies further ahead");
    feed.announce(6, Some(0));
    server.await_departure("08:11");
}

#[test]
fn goes_on_through_a_bad_replacement_and_onto_a_new_base() {
    let sandbox = Sandbox::demo();
    let feed = announcing(4);
    let server = polling(&sandbox, &feed, "");
    server.await_departure("08:09");
    let mut too_new = sandbox.read("demo.tripbase");
    too_new[b"TRIPBASE".len()] = 99;
    for (bad, reason, minutes, departure) in [
        (&b"half a download"[..], "not a tripbase database", 5, "08:10"),
        (&too_new, "format version 99", 7, "08:12"),
    ] {
        swap_in(&sandbox, bad);
        server.await_log(reason);
        feed.announce(minutes, Some(0));
        server.await_departure(departure);
    }
    swap_in(&sandbox, &other_base());
    server.await_departure("08:10");
    assert!(sandbox.path("demo.tripbase-log.old-1").exists());
}

#[test]
#[ignore = "needs openssl"]
fn https_needs_a_trusted_certificate() {
    let sandbox = Sandbox::demo();
    let arguments = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key.pem -out cert.pem \
        -subj /CN=feed -addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=CA:FALSE";
    let made =
        Command::new("openssl").args(arguments.split(' ')).current_dir(sandbox.root()).output().unwrap();
    assert!(made.status.success(), "{made:?}");
    let feed = FeedServer::https(&sandbox.path("cert.pem"), &sandbox.path("key.pem"));
    feed.announce(4, Some(0));
    polling(&sandbox, &feed, "").await_log("certificate");
    assert!(feed.requests().is_empty());
    polling(&sandbox, &feed, "--realtime-ca cert.pem").await_departure("08:09");
}

#[test]
fn a_message_that_is_not_modified_stays_in_force_and_reaches_a_new_base() {
    let sandbox = Sandbox::demo();
    let feed = FeedServer::http();
    feed.respond(
        "200 OK\r\netag: W/\"7\"\r\nlast-modified: Tue, 04 May 2027 06:00:00 GMT",
        &message(4, None),
    );
    let server = polling(&sandbox, &feed, "");
    server.await_departure("08:09");
    feed.respond("304 Not Modified", b"");
    swap_in(&sandbox, &other_base());
    server.await_departure("08:07");
    let last = feed.requests().pop().unwrap();
    assert_contains(&last, "if-none-match: W/\"7\"");
    assert_contains(&last, "if-modified-since: Tue, 04 May 2027 06:00:00 GMT");
    assert_eq!(polls(&server, "failed"), 0.0, "{}", server.log());
}

#[test]
fn the_proxy_for_the_scheme_is_used_unless_the_host_is_exempt() {
    let sandbox = Sandbox::demo();
    let feed = announcing(4);
    let proxy = announcing(6);
    for (variables, departure) in [
        (&[("http_proxy", &*proxy.url)][..], "08:11"),
        (&[("HTTPS_PROXY", &proxy.url)], "08:09"),
        (&[("ALL_PROXY", &proxy.url)], "08:11"),
        (&[("HTTP_PROXY", &proxy.url), ("no_proxy", "example.org, 127.0.0.0/8")], "08:09"),
    ] {
        let mut command =
            sandbox.command(&format!("serve demo.tripbase --listen 0 --realtime demo={}/trips", feed.url));
        Server::spawn_with_proxies(&mut command, variables).await_departure(departure);
    }
    assert_contains(&proxy.requests()[0], &format!("GET {}/trips HTTP/1.1", feed.url));
}

#[test]
fn polled_alerts_are_shown_in_the_clients_language_and_obeyed_on_request() {
    let sandbox = Sandbox::demo();
    let feed = FeedServer::http();
    feed.respond("200 OK", &alerts("Works"));
    let board = "/v1/departures?stop=BIR-1&at=2027-05-04T08:20&limit=1";
    for (flag, is_cancelled) in [("", false), ("--obey-alerts", true)] {
        let server = polling(&sandbox, &feed, flag);
        server.await_that(|server| polls(server, "applied") > 1.0);
        let entry = &server.json(board)["entries"][0];
        assert_eq!(
            (&entry["alerts"][0]["header"], &entry["cancelled"]),
            (&"Works".into(), &is_cancelled.into())
        );
        assert_contains(&server.ask("GET", board, &[("accept-language", "de, fr-BE;q=0.5")]).text, "Travaux");
        assert_contains(
            &server.ask("GET", &format!("{board}&lang=en"), &[("accept-language", "fr")]).text,
            "Works",
        );
        server.await_that(|server| server.metric(r#"realtime_alerts{source="demo"}"#) == 2.0);
    }
}
