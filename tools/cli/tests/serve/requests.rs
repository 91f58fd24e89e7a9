//! Answers, and refusals.

use serde_json::json;

use crate::server::{INTERCITY, Reply, Server, agent};
use crate::support::{Sandbox, assert_contains, json_lines};

#[test]
fn a_row_of_batch_gets_the_answer_of_batch() {
    let sandbox = Sandbox::demo();
    let server = Server::start(&sandbox, "--cache 0 --pin 2027-05-04");
    let columns = "id,from,to,depart,until,arrive_by,max_duration,next,stops";
    let rows = [
        "a,HAR,LIG,2027-07-04T08:00:00Z,,,,,",
        "b,Corvène,harbour,2027-05-04 08:00,2027-05-04 13:00,,72h,,true",
        "c,UNI,NOR,,,2027-05-05T12:00,,,",
        "d,ALD,DUN,2027-05-04T22:00,,,,3,",
    ];
    sandbox.write("rows.csv", format!("{columns}\n{}\n", rows.join("\n")));
    let answers = json_lines(&sandbox.ok("batch demo.tripbase rows.csv --json"));
    assert_eq!(answers.len(), rows.len());
    for (row, expected) in rows.iter().zip(answers) {
        let mut query = form_urlencoded::Serializer::new(String::new());
        let query = query.extend_pairs(columns.split(',').zip(row.split(','))).finish();
        assert!(expected["journeys"][0].is_object(), "{row}");
        assert_eq!(server.json(&format!("/v1/route?{query}")), json!({"journeys": expected["journeys"]}));
    }
    assert!(server.metric("day_cache_bytes") > 0.0);
}

#[test]
fn an_offset_needs_no_escape() {
    let server = Server::demo("");
    let at = |time| server.json(&format!("/v1/route?from=ALD&to=DUN&depart={time}"));
    assert_eq!(at("2027-05-04T09:00:00+03:00"), at("2027-05-04T06:00:00Z"));
    assert_eq!(at("2027-05-04+09:00"), at("2027-05-04T09:00"));
}

#[test]
fn finds_stops_boards_and_what_can_be_reached() {
    let sandbox = Sandbox::demo();
    let server = Server::start(&sandbox, "");
    let stops = server.json("/v1/stops?q=corvene&limit=1");
    assert_eq!((stops["stops"][0]["id"].as_str(), stops["stops"].get(1)), (Some("COR"), None));

    let board =
        |more| server.json(&format!("/v1/departures?stop=DUN&at=2027-05-04T08:00&{more}"))["entries"].clone();
    assert_eq!(board("limit=3").as_array().unwrap().len(), 3);
    assert_eq!(board("limit=1")[0]["origin"], "Dunmarrow");
    assert_eq!(board("arrivals=true")[0]["origin"], "Alderhaven Central");
    assert_eq!(board("window=0"), json!([]));

    let reach = |more| server.json(&format!("/v1/reach?from=HAR&depart=2027-05-04T08:00&{more}"));
    let all = reach("");
    let page = reach("offset=2&limit=3");
    assert_eq!(all["total"], all["stops"].as_array().unwrap().len());
    assert_eq!(all["stops"], sandbox.json("reach demo.tripbase HAR --at 2027-05-04T08:00")["stops"]);
    assert_eq!(
        (&page["total"], &page["stops"]),
        (&all["total"], &json!(all["stops"].as_array().unwrap()[2..5]))
    );
    assert_eq!(reach("offset=9999")["stops"], json!([]));
    for narrower in ["max_duration=30m", "max_transfers=0"] {
        assert!(reach(narrower)["total"].as_u64() < all["total"].as_u64(), "{narrower}");
    }
    assert_eq!(server.json("/v1/info")["id"], server.json("/healthz")["base"]);
}

#[test]
fn a_bad_request_is_told_which_parameter() {
    let server = Server::demo("");
    let long = format!("/v1/stops?q={}", "a".repeat(600));
    let route = |more| format!("{INTERCITY}&{more}");
    for (path, parameter, code) in [
        ("/v1/route?to=ALD", "from", "invalid"),
        ("/v1/route?from=ALD&to=Atlantis", "to", "unknown_place"),
        ("/v1/route?from=Alderhaven&to=DUN", "from", "ambiguous_place"),
        ("/v1/route?from=ALD&to=%FF%00", "to", "unknown_place"),
        ("/v1/route?from=ALD&to=DUN&depart=noon", "depart", "invalid"),
        ("/v1/route?from=ALD&to=DUN&arrive_by=2001-01-01T08:00", "arrive_by", "outside_timetable"),
        (&route("until=2027-05-06T07:56"), "until", "invalid"),
        (&route("until=2027-05-03T08:00"), "until", "invalid"),
        (&route("next=101"), "next", "invalid"),
        (&route("previous=101"), "previous", "invalid"),
        (&route("max_duration=30d"), "max_duration", "invalid"),
        (&route("max_transfers=16"), "max_transfers", "invalid"),
        (&route("radius=5001"), "radius", "invalid"),
        (&route("from=COR"), "from", "invalid"),
        (&route("form=COR"), "form", "invalid"),
        ("/v1/stops", "q", "invalid"),
        (&long, "q", "invalid"),
        ("/v1/stops?q=a&limit=0", "limit", "invalid"),
        ("/v1/departures?stop=ALD&window=49h", "window", "invalid"),
        ("/v1/departures?stop=ALD&at=2001-01-01", "at", "outside_timetable"),
        ("/v1/departures?stop=ALD&limit=501", "limit", "invalid"),
        ("/v1/reach?from=ALD&depart=2001-01-01", "depart", "outside_timetable"),
        ("/v1/reach?from=ALD&depart=2027-05-04&max_duration=30d", "max_duration", "invalid"),
        ("/v1/reach?from=ALD&limit=20001", "limit", "invalid"),
        ("/v1/info?full=1", "full", "invalid"),
    ] {
        let reply = server.get(path);
        let error = &reply.json()["error"];
        assert_eq!(
            (reply.status, &error["parameter"], &error["code"]),
            (400, &json!(parameter), &json!(code)),
            "{path}"
        );
    }
    assert_eq!(server.get(&route("until=2027-05-06T07:55")).status, 200);
}

#[test]
fn only_get_is_served_and_nothing_is_written() {
    let sandbox = Sandbox::demo();
    let before = sandbox.files();
    let server = Server::start(&sandbox, "");
    let post = Reply::from(agent().post(format!("{}{INTERCITY}", server.url)).send_empty().unwrap());
    assert_eq!((post.status, post.header("allow")), (405, "GET,HEAD"));
    assert_eq!(post.json()["error"]["code"], "method_not_allowed");
    let missing = server.get("/v1/update");
    assert_eq!((missing.status, &missing.json()["error"]["code"]), (404, &json!("no_such_route")));
    assert_eq!(sandbox.files(), before);
}

#[test]
fn other_sites_may_read_only_if_allowed() {
    let sandbox = Sandbox::demo();
    assert!(!Server::start(&sandbox, "").get(INTERCITY).headers.contains_key("access-control-allow-origin"));
    let server = Server::start(&sandbox, "--allow-origin https://maps.test");
    assert_eq!(server.get(INTERCITY).header("access-control-allow-origin"), "https://maps.test");
    assert_contains(server.get("/").header("content-security-policy"), "default-src 'none'");
}

#[test]
fn metrics_count_requests_by_route_and_status() {
    let server = Server::demo("");
    for path in [INTERCITY, INTERCITY, "/v1/route", "/made-up"] {
        server.get(path);
    }
    assert_eq!(server.metric(r#"requests_total{route="/v1/route",status="200"}"#), 2.0);
    assert_eq!(server.metric(r#"requests_total{route="/v1/route",status="400"}"#), 1.0);
    assert_eq!(server.metric(r#"requests_total{route="other",status="404"}"#), 1.0);
    assert_eq!(server.metric(r#"request_duration_seconds_count{route="/v1/route"}"#), 3.0);
    assert!(server.metric("snapshot_age_seconds") > 0.0 && server.metric("connections") >= 1.0);
    assert_eq!(server.metric(r#"resident_bytes{kind="heap"}"#) > 0.0, cfg!(target_os = "linux"));
}

#[test]
fn says_why_it_cannot_start() {
    let sandbox = Sandbox::demo();
    let taken = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let port = taken.local_addr().unwrap().port();
    let serve = |flags: &str| format!("serve demo.tripbase --listen {flags}");
    sandbox.fails(&serve(&port.to_string()), 1, &format!("cannot listen on 127.0.0.1:{port}"));
    sandbox.fails(&serve("localhost"), 2, "it needs a port");
    sandbox.fails(&serve("0 --timeout 0"), 2, "longer than 0");
    sandbox.fails(&serve("0 --realtime feed.pb"), 2, "takes SOURCE=URL");
    sandbox.fails(&serve("0 --realtime-interval 1h"), 2, "--realtime-max-age must be longer");
    sandbox.fails(&serve("0 --realtime-ca demo/stops.txt"), 1, "holds no certificate");
    sandbox.fails(
        &serve(&format!("0 --log absent/log --realtime a=http://127.0.0.1:{port}/")),
        1,
        "--log can move",
    );
    sandbox.fails("serve absent.tripbase --listen 0", 1, "cannot open absent.tripbase");
}
