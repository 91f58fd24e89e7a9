//! Overload, slow clients, and the end of the process.

use std::io::{Read, Write};
use std::net::TcpStream;
use std::time::Duration;

use crate::server::{INTERCITY, Server};
use crate::support::{Sandbox, assert_contains};

/// Thousands of times the work of an ordinary query, with an answer of megabytes.
const HEAVY: &str = "/v1/route?from=HAR&to=DUN&depart=2027-01-02&until=2027-04-01&stops=true";

fn connect(server: &Server) -> TcpStream {
    let stream = TcpStream::connect(server.address()).unwrap();
    stream.set_read_timeout(Some(Duration::from_mins(1))).unwrap();
    stream
}

fn send(server: &Server, path: &str) -> TcpStream {
    let mut stream = connect(server);
    stream
        .write_all(format!("GET {path} HTTP/1.1\r\nhost: test\r\nconnection: close\r\n\r\n").as_bytes())
        .unwrap();
    stream
}

fn receive(mut stream: TcpStream) -> String {
    let mut text = String::new();
    stream.read_to_string(&mut text).unwrap();
    text
}

#[test]
fn overload_is_refused_while_health_is_still_reported() {
    let server = Server::demo("--threads 1 --queue 1 --max-window 365d");
    let clients: Vec<_> = (0..10).map(|_| send(&server, HEAVY)).collect();
    assert_eq!(server.json("/healthz")["status"], "ok");
    let (refused, answered): (Vec<_>, Vec<_>) =
        clients.into_iter().map(receive).partition(|reply| reply.starts_with("HTTP/1.1 503"));
    assert!(!answered.is_empty() && answered.iter().all(|reply| reply.starts_with("HTTP/1.1 200")));
    assert_contains(&refused[0], "retry-after: 1");
    assert_contains(&refused[0], r#""code":"overloaded""#);
    assert_eq!(server.departure(), "08:05");
}

#[test]
fn the_defaults_take_a_hundred_clients_at_once() {
    let server = Server::demo("--threads 1");
    let clients: Vec<_> = (0..100).map(|_| send(&server, INTERCITY)).collect();
    clients.into_iter().for_each(|client| assert_contains(&receive(client), "200 OK"));
}

#[test]
fn a_query_past_its_time_is_given_up() {
    let sandbox = Sandbox::demo();
    let server =
        Server::spawn(&mut sandbox.command("serve demo.tripbase --listen 0 --timeout 1ms --max-window 365d"));
    let reply = server.get(HEAVY);
    assert_eq!((reply.status, reply.json()["error"]["code"].as_str()), (503, Some("timeout")));
}

#[test]
fn a_connection_past_the_limit_is_told_so() {
    let server = Server::demo("--max-connections 2 --idle-timeout 5m");
    let idle = [connect(&server), connect(&server)];
    let refusal = receive(send(&server, "/healthz"));
    assert!(refusal.starts_with("HTTP/1.1 503") && refusal.contains("too many connections"), "{refusal}");
    drop(idle);
    server.await_that(|server| server.metric("refused_connections_total") >= 1.0);
}

#[test]
fn a_client_that_stalls_is_dropped() {
    let server = Server::demo("--idle-timeout 100ms");
    let silent = connect(&server);
    let mut halfway = connect(&server);
    halfway.write_all(b"GET /healthz HTTP/1.1\r\nhost: te").unwrap();
    assert_eq!([receive(silent), receive(halfway)], ["", ""]);
}

#[test]
fn a_client_that_does_not_read_is_dropped() {
    let server = Server::demo("--idle-timeout 200ms");
    let mut stream = connect(&server);
    stream.set_write_timeout(Some(Duration::from_mins(1))).unwrap();
    let requests = "GET /openapi.json HTTP/1.1\r\nhost: test\r\n\r\n".repeat(100);
    let error =
        std::iter::repeat_with(|| stream.write_all(requests.as_bytes())).find_map(Result::err).unwrap();
    assert!(
        !matches!(error.kind(), std::io::ErrorKind::WouldBlock | std::io::ErrorKind::TimedOut),
        "{error}"
    );
}

#[test]
fn an_endless_head_is_refused() {
    let server = Server::demo("");
    let mut stream = send(&server, &format!("/v1/stops?q={}", "a".repeat(40_000)));
    let mut start = [0; 12];
    stream.read_exact(&mut start).unwrap();
    assert_eq!(&start, b"HTTP/1.1 431");
}

#[cfg(unix)]
#[test]
fn sigterm_lets_requests_finish_and_does_not_wait_for_idle_clients() {
    let mut server = Server::demo("--threads 1 --max-window 365d --idle-timeout 1h");
    let running = send(&server, HEAVY);
    let queued = send(&server, INTERCITY);
    // This leaves a connection open, and shows that the two before it were taken.
    server.await_that(|server| server.metric("connections") >= 1.0);
    server.process.terminate();
    for reply in [receive(running), receive(queued)] {
        assert!(reply.starts_with("HTTP/1.1 200") && reply.ends_with("]}"));
    }
    assert!(server.process.0.wait().unwrap().success());
    assert_eq!(server.log(), "Stopping\n");
}
