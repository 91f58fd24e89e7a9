use std::time::Duration;

use super::*;
use crate::model::{Date, Position, Result, RouteId, StopId, TripId};

fn at(minutes: u64) -> Duration {
    Duration::from_mins(minutes)
}

fn may(day: u8) -> Date {
    Date::new(2026, 5, day).unwrap()
}

fn feed() -> Feed {
    let mut feed = Feed::new("toy", "Europe/Zurich");
    feed.stop("A", "Alpha").station("S").platform("4b").position(47.5, 8.5);
    feed.station("S", "Station").time_zone("Asia/Tokyo");
    feed.stop("B", "Beta");
    feed.route("r", "1").long_name("One").kind(2).color(0xFF8800);
    trip(&mut feed, "t");
    feed
}

fn trip<'a>(feed: &'a mut Feed, id: &str) -> &'a mut FeedTrip {
    feed.trip(id, "r").dates([may(4), may(6)]).call("A", at(10), at(11)).call("B", at(20), at(20))
}

fn draft(feed: Feed) -> Result<Draft> {
    feed.into_draft(may(1), may(10))
}

#[test]
fn a_feed_made_in_code_becomes_a_draft() {
    let mut feed = feed();
    trip(&mut feed, "u").no_pickup().headsign("North").name("IC 5").about_every(at(5), at(60), at(120));
    trip(&mut feed, "v").no_drop_off().dates([may(7), may(20)]);
    feed.transfer("S", "B", TransferRule::Minimum(at(3))).arriving_route("r").departing_trip("u");
    let draft = draft(feed).unwrap();

    let stop = &draft.stops[0];
    assert_eq!((stop.parent, stop.position), (Some(StopId(1)), Some(Position { lat: 47.5, lon: 8.5 })));
    assert_eq!(
        [&stop.platform_code, &stop.zone, &draft.stops[2].zone],
        ["4b", "Asia/Tokyo", "Europe/Zurich"]
    );
    assert_eq!((draft.stops[1].kind, draft.routes[0].kind, draft.routes[0].color), (1, 2, Some(0xFF8800)));
    let [t, u, v] = &draft.trips[..] else { panic!("expected three trips") };
    assert_eq!(
        t.calls[0],
        Call { stop: StopId(0), sequence: 1, arrival: 600, departure: 660, ..Call::default() }
    );
    assert_eq!(
        [t, u, v].map(|trip| (trip.calls[1].pickup, trip.calls[1].drop_off)),
        [(0, 0), (1, 0), (0, 1)]
    );
    assert_eq!([&u.headsign, &u.short_name], ["North", "IC 5"]);
    assert_eq!(u.frequencies, [Frequency { start: 3600, end: 7200, headway: 300, exact: false }]);
    assert_eq!([t.service, u.service, v.service], [0, 0, 1]);
    assert_eq!(draft.services[1].iter().collect::<Vec<_>>(), [may(4), may(6), may(7)]);
    assert_eq!((draft.warnings[0].kind.as_str(), draft.warnings[0].note), ("cut-service", true));
    let rule = Transfer {
        from_stop: StopId(1),
        to_stop: StopId(2),
        kind: 2,
        seconds: Some(180),
        ..Transfer::default()
    };
    assert_eq!(
        draft.transfers,
        [Transfer { from_route: Some(RouteId(0)), to_trip: Some(TripId(1)), ..rule }]
    );
}

#[test]
fn every_mistake_is_an_error_that_names_its_part() {
    #[track_caller]
    fn refuses(expected: &str, mistake: impl FnOnce(&mut Feed)) {
        let mut feed = feed();
        mistake(&mut feed);
        let message = draft(feed).unwrap_err().to_string();
        assert!(message.starts_with("feed toy: ") && message.contains(expected), "{message}");
    }
    refuses("not \"Zurich\"", |feed| *feed = Feed::new("toy", "Zurich"));
    refuses("no trips", |feed| *feed = Feed::new("toy", "UTC"));
    refuses("stop id \"A\" is used twice", |feed| _ = feed.station("A", ""));
    refuses("route number 2 has an empty id", |feed| _ = feed.route("", ""));
    refuses("stop \"C\": NaN, 0 is not", |feed| _ = feed.stop("C", "").position(f64::NAN, 0.0));
    refuses("\"B\" is a stop, not a station", |feed| _ = feed.stop("C", "").station("B"));
    refuses("cannot be part of another", |feed| _ = feed.station("C", "").station("S"));
    refuses("limit of 16384", |feed| _ = feed.stop("C", "x".repeat(20_000)));
    refuses("0x1000000 is not a colour", |feed| _ = feed.route("q", "").text_color(1 << 24));
    refuses("trip \"u\": the feed has no stop \"X\"", |feed| _ = trip(feed, "u").call("X", at(30), at(30)));
    refuses("backwards at call 3", |feed| _ = trip(feed, "u").call("A", at(19), at(30)));
    refuses("backwards at call 3", |feed| _ = trip(feed, "u").call("A", at(31), at(30)));
    refuses("limit of 30 days", |feed| _ = trip(feed, "u").call("A", at(30), Duration::from_secs(u64::MAX)));
    refuses("whole number of seconds", |feed| _ = trip(feed, "u").call("A", at(30), Duration::MAX));
    refuses("two calls", |feed| _ = feed.trip("u", "r").call("A", at(0), at(0)));
    refuses("must follow a call", |feed| _ = feed.trip("u", "r").no_pickup());
    refuses("no dates", |feed| _ = feed.trip("u", "r").call("A", at(0), at(0)).call("B", at(1), at(1)));
    refuses("headway above zero", |feed| _ = trip(feed, "u").every(at(0), at(0), at(60)));
    refuses("no trip \"x\"", |feed| _ = feed.transfer("A", "B", TransferRule::Timed).arriving_trip("x"));
}
