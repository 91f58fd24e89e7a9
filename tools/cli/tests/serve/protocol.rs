//! The corners of HTTP that real clients use.

use std::io::{Read, Write};
use std::net::{Shutdown, TcpStream};

use crate::server::{INTERCITY, Server, delay};
use crate::support::{Sandbox, assert_contains};

#[test]
fn a_preflight_of_an_allowed_site_may_add_headers() {
    let server = Server::demo("--allow-origin https://Maps.test/ --allow-origin https://b.test:8443");
    let preflight = |site| {
        let headers = [
            ("origin", site),
            ("access-control-request-method", "GET"),
            ("access-control-request-headers", "x-id"),
        ];
        server.ask("OPTIONS", INTERCITY, &headers)
    };
    for site in ["https://maps.test", "https://b.test:8443"] {
        let reply = preflight(site);
        assert_eq!((reply.status, reply.header("access-control-allow-origin")), (200, site));
        assert_eq!(reply.header("access-control-allow-headers"), "x-id");
    }
    assert!(!preflight("https://other.test").headers.contains_key("access-control-allow-origin"));
    let refusal = server.ask("GET", "/v1/route", &[("origin", "https://maps.test")]);
    assert_eq!((refusal.status, refusal.header("access-control-allow-origin")), (400, "https://maps.test"));
}

#[test]
fn a_client_that_closes_its_sending_side_is_answered() {
    let server = Server::demo("");
    for _ in 0..10 {
        let mut client = TcpStream::connect(server.address()).unwrap();
        write!(client, "GET {INTERCITY} HTTP/1.1\r\nhost: test\r\n\r\n").unwrap();
        client.shutdown(Shutdown::Write).unwrap();
        let mut answer = String::new();
        client.read_to_string(&mut answer).unwrap();
        assert_contains(&answer, "IC108");
    }
}

#[test]
fn an_answer_that_the_client_has_is_not_sent_again_until_it_changes() {
    let sandbox = Sandbox::demo();
    let server = Server::start(&sandbox, "");
    let tags = ["/", INTERCITY].map(|path| {
        let tag = server.get(path).header("etag").to_owned();
        let again = server.ask("GET", path, &[("if-none-match", &format!("\"other\", W/{tag}"))]);
        assert_eq!((again.status, again.text.as_str(), again.header("etag")), (304, "", tag.as_str()));
        tag
    });
    delay(&sandbox, 4);
    server.await_departure("08:09");
    assert_eq!(server.ask("GET", INTERCITY, &[("if-none-match", &tags[1])]).status, 200);
}

#[test]
fn every_declared_default_can_be_sent_whatever_the_limits() {
    let sandbox = Sandbox::demo();
    sandbox.ok("build demo -o demo.tripbase --max-duration 12h");
    let server = Server::start(&sandbox, "--max-window 6h");
    let document = server.json("/openapi.json");
    for (path, given) in [
        ("/v1/route", "from=ALD&to=DUN&arrive_by=2027-05-04T12:00"),
        ("/v1/route", "from=ALD&to=DUN&depart=2027-05-04T08:00"),
        ("/v1/departures", "stop=ALD&at=2027-05-04T08:00"),
        ("/v1/reach", "from=ALD&depart=2027-05-04T08:00"),
    ] {
        let mut query = given.to_owned();
        for parameter in document["paths"][path]["get"]["parameters"].as_array().unwrap() {
            let parameter =
                parameter["$ref"].as_str().map_or(parameter, |to| document.pointer(&to[1..]).unwrap());
            let name = parameter["name"].as_str().unwrap();
            if let Some(default) =
                parameter["schema"].get("default").filter(|_| !given.contains(&format!("{name}=")))
            {
                query += &format!("&{name}={}", default.to_string().trim_matches('"'));
            }
        }
        assert_ne!(query, given);
        assert_eq!(server.json(&format!("{path}?{query}")), server.json(&format!("{path}?{given}")));
    }
}

#[test]
fn a_gauge_tells_when_the_last_service_date_ends() {
    let server = Server::demo("");
    let last: tripbase::Date = server.json("/v1/info")["last_date"].as_str().unwrap().parse().unwrap();
    let end: tripbase::Time = format!("{}T00:00:00+01:00", last.plus_days(1)).parse().unwrap();
    assert_eq!(server.metric("timetable_end_seconds"), end.unix() as f64);
}
