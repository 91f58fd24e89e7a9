//! What each part of a feed means.

use super::*;
use crate::model::{Position, RouteId, StopId, TripId};
use crate::write::draft::{Frequency, Transfer};

const EXCEPTIONS: &str = "service_id,date,exception_type\n";

#[test]
fn every_field_of_a_clean_feed() {
    let draft = feed()
        .with(
            "agency.txt",
            "agency_name,agency_url,agency_timezone\nAgency,https://example.org,europe/zurich\n",
        )
        .with("routes.txt", "route_id,route_short_name,route_long_name,route_type\nr,1,One,2\n")
        .replace("stops.txt", "station\n", "station,stop_code,platform_code,wheelchair_boarding\n")
        .replace("stops.txt", ",S\n", ",S,17,4b,2\n")
        .replace(
            "trips.txt",
            "id\n",
            "id,trip_headsign,trip_short_name,block_id,direction_id,wheelchair_accessible,bikes_allowed\n",
        )
        .replace("trips.txt", ",t\n", ",t,North,IC 5,b1,1,1,2\n")
        .replace("stop_times.txt", "sequence\n", "sequence,stop_headsign\n")
        .replace("stop_times.txt", ",1\n", ",1,Lake\n")
        .with("feed_info.txt", "feed_publisher_name,feed_version\nPublisher,v7\n")
        .draft();
    let info = &draft.feeds[0];
    let agency = &draft.agencies[0];
    assert_eq!([&info.name, &info.publisher, &info.version], ["toy", "Publisher", "v7"]);
    assert_eq!([&agency.name, &agency.url, &agency.zone], ["Agency", "https://example.org", "Europe/Zurich"]);
    let stop = &draft.stops[1];
    let route = &draft.routes[0];
    let trip = &draft.trips[0];
    assert_eq!([&stop.id, &stop.name, &stop.code, &stop.platform_code], ["A", "Alpha", "17", "4b"]);
    assert_eq!(stop.position, Some(Position { lat: 47.51, lon: 8.51 }));
    assert_eq!((stop.kind, stop.parent, stop.wheelchair, draft.stops[0].kind), (0, Some(StopId(0)), 2, 1));
    assert_eq!((route.short_name.as_str(), route.long_name.as_str(), route.kind), ("1", "One", 2));
    assert_eq!([&trip.id, &trip.headsign, &trip.short_name, &trip.block], ["t", "North", "IC 5", "b1"]);
    assert_eq!((trip.direction, trip.wheelchair, trip.bikes), (Some(1), 1, 2));
    assert_eq!(calls(&draft), ["A 8:00:00 8:00:00", "B 8:05:00 8:06:00"]);
    assert_eq!(dates(&draft), ["2026-05-04", "2026-05-06"]);
    assert_eq!(draft.stop_headsigns, ["Lake"]);
    assert_eq!(
        trip.calls.iter().map(|call| (call.sequence, call.headsign)).collect::<Vec<_>>(),
        [(1, 1), (2, 0)]
    );
}

#[test]
fn either_calendar_may_be_missing_and_removal_wins() {
    let exceptions = format!("{EXCEPTIONS}s,20260506,2\ns,20260601,1\ns,20260602,2\ns,20260602,1\n");
    let both = feed().with("calendar_dates.txt", exceptions);
    assert_eq!(dates(&both.draft()), ["2026-05-04", "2026-06-01"]);
    assert_eq!(dates(&both.without("calendar.txt").draft()), ["2026-06-01"]);
    feed().without("calendar.txt").fails_with(&["nothing to route", "calendar_dates.txt"]);

    let backward = feed().replace("calendar.txt", "20260510", "20260501").draft();
    assert_eq!(
        (dates(&backward).len(), warnings(&backward)),
        (0, vec![("backward-dates", 1), ("idle-service", 1)])
    );
}

#[test]
fn service_is_cut_with_a_warning_outside_the_century_and_with_a_note_on_request() {
    let endless = feed().replace("calendar.txt", "20260504,20260510", "19700101,99991231").draft();
    let kept = dates(&endless);
    assert_eq!([&kept[0], &kept[kept.len() - 1]], ["2000-01-03", "2099-12-30"]);
    assert_eq!((warnings(&endless), endless.warnings[0].note), (vec![("far-service", 1)], false));

    let cut = feed().read_with("toy", &ReadOptions { first_date: date("2026-05-05"), ..options() }).unwrap();
    assert_eq!(dates(&cut), ["2026-05-06"]);
    assert_eq!((warnings(&cut), cut.warnings[0].note), (vec![("cut-service", 1)], true));
    feed().plus("calendar.txt", "unused,1,1,1,1,1,1,1,19700101,99991231").reads_clean(&[]);
}

#[test]
fn calls_follow_stop_sequence_and_then_the_file() {
    let draft = feed().calls(&["8:30,8:30,A,10", "8:10,8:10,C,9", "8:20,8:20,B,9", "8:00,8:00,A,0"]).draft();
    assert_eq!(
        calls(&draft),
        ["A 8:00:00 8:00:00", "C 8:10:00 8:10:00", "B 8:20:00 8:20:00", "A 8:30:00 8:30:00"]
    );
}

#[test]
fn one_blank_time_takes_the_other() {
    assert_eq!(
        calls(&feed().calls(&[",8:00,A,1", "8:05,,B,2"]).draft()),
        ["A 8:00:00 8:00:00", "B 8:05:00 8:05:00"]
    );
}

#[test]
fn blank_times_are_spread_by_position_and_untimed_ends_dropped() {
    let draft = feed()
        .calls(&[",,C,1", "7:50,8:00,A,2", ",,B,3", ",,C,40", "8:00:10,8:30,A,41", ",,B,42"])
        .read_with("toy", &ReadOptions { interpolate: Interpolate::Evenly, ..options() })
        .unwrap();
    assert_eq!(
        calls(&draft),
        ["A 7:50:00 8:00:00", "B 8:00:03 8:00:03", "C 8:00:06 8:00:06", "A 8:00:10 8:30:00"]
    );
    assert_eq!(warnings(&draft), [("untimed-end", 1)]);
}

#[test]
fn backward_times_wrap_or_are_raised() {
    let draft = feed().calls(&["23:50,23:50,A,1", ",,B,2", "0:10,0:09,C,3", "0:05,0:20,A,4"]).draft();
    assert_eq!(
        calls(&draft),
        ["A 23:50:00 23:50:00", "B 23:59:57 23:59:57", "C 24:10:00 24:10:00", "A 24:10:00 24:20:00"]
    );
    assert_eq!(warnings(&draft), [("backward-time", 2)]);
    assert_has(
        &draft.warnings[0].locations[0].to_string(),
        &["line 4, column arrival_time, value \"00:10:00\""],
    );

    let second = |first: &str, second: &str| {
        calls(&feed().calls(&[&format!("{first},,A,1"), &format!("{second},,B,2")]).draft()).remove(1)
    };
    assert_eq!(second("20:00:00", "8:00"), "B 20:00:00 20:00:00");
    assert_eq!(second("20:00:01", "8:00"), "B 32:00:00 32:00:00");
    assert_eq!(second("71:00:00", "1:00"), "B 73:00:00 73:00:00");
}

#[test]
fn pickup_and_drop_off_types_are_kept() {
    let tables = feed().replace("stop_times.txt", "sequence\n", "sequence,pickup_type,drop_off_type\n");
    let draft = tables.calls(&["8:00,,A,1,,1", "8:05,,B,2,2,3", "8:10,,C,3,1,257"]).draft();
    let doors: Vec<_> = draft.trips[0].calls.iter().map(|call| (call.pickup, call.drop_off)).collect();
    assert_eq!((doors, warnings(&draft)), (vec![(0, 1), (2, 3), (1, 0)], vec![("invalid-value", 1)]));
}

#[test]
fn frequencies_need_a_positive_headway_and_an_end_that_is_not_before_the_start() {
    let rows = "t,6:00,7:00,600,1\nt,8:00,8:00,60,\nt,9:00,10:00,0,\nt,9:00,10:00,-5,\nt,9:00,10:00,,\nt,9:00,8:00,60,\n";
    let draft = feed().with("frequencies.txt", format!("{FREQUENCIES}{rows}")).draft();
    let first = Frequency { start: 21_600, end: 25_200, headway: 600, exact: true };
    assert_eq!(
        draft.trips[0].frequencies,
        [first, Frequency { start: 28_800, end: 28_800, headway: 60, exact: false }]
    );
    assert_eq!(warnings(&draft), [("invalid-frequency", 4)]);
}

#[test]
fn the_first_definition_of_an_id_stands() {
    feed()
        .plus("agency.txt", "a,Other,Asia/Tokyo")
        .plus("stops.txt", "A,Other,1,1,0,\n,Nameless,1,1,0,")
        .plus("routes.txt", "r,a,2,2")
        .plus("calendar.txt", "s,1,1,1,1,1,1,1,20270101,20271231")
        .plus("trips.txt", "r,s,t")
        .reads_clean(&[("duplicate-id", 5), ("missing-id", 1)]);
}

#[test]
fn rows_that_name_something_unknown_are_skipped() {
    feed()
        .plus("trips.txt", "x,s,v\nr,x,w")
        .plus("stop_times.txt", "t,8:10,8:10,X,3\nv,8:10,8:10,A,1")
        .with("frequencies.txt", format!("{FREQUENCIES}x,6:00,7:00,60\n"))
        .with("transfers.txt", format!("{TRANSFERS}A,X,1\nA,B,1,,x\nA,B,1,,,,,x\n"))
        .reads_clean(&[
            ("unknown-route", 2),
            ("unknown-service", 1),
            ("unknown-stop", 2),
            ("unknown-trip", 3),
        ]);
}

#[test]
fn an_unknown_parent_is_ignored_and_cycles_are_broken() {
    feed().replace("stops.txt", "8.7,0,", "8.7,0,X").reads_clean(&[("unknown-parent", 1)]);
    feed().replace("stops.txt", "8.7,0,", "8.7,0,C").reads_clean(&[("parent-cycle", 1)]);
    let draft = feed().plus("stops.txt", "D,,,,,E\nE,,,,,F\nF,,,,,E").draft();
    let parents: Vec<_> = draft.stops[4..].iter().map(|stop| stop.parent).collect();
    assert_eq!(parents, [Some(StopId(5)), Some(StopId(6)), None]);
}

#[test]
fn an_unknown_or_blank_agency_is_the_first() {
    let draft = feed().plus("agency.txt", "b,B,Asia/Tokyo\nc,C,").plus("routes.txt", "p,b\nq,x\nv,").draft();
    assert_eq!(draft.routes.iter().map(|route| route.agency.0).collect::<Vec<_>>(), [0, 1, 0, 0]);
    assert_eq!([&draft.agencies[1].zone, &draft.agencies[2].zone], ["Asia/Tokyo", "Europe/Zurich"]);
    assert_eq!(warnings(&draft), [("missing-zone", 1), ("unknown-agency", 1)]);
}

#[test]
fn a_stop_is_shown_in_the_zone_of_its_station_then_its_own_then_the_feeds() {
    let stops =
        "stop_id,parent_station,stop_timezone\nZ,A,\nA,S,Asia/Tokyo\nS,,US/Eastern\nB,,Asia/Tokyo\nC,,Mars\n";
    let zones: Vec<_> =
        feed().with("stops.txt", stops).draft().stops.into_iter().map(|stop| stop.zone).collect();
    assert_eq!(zones, ["US/Eastern", "US/Eastern", "US/Eastern", "Asia/Tokyo", "Europe/Zurich"]);
}

#[test]
fn a_stop_time_without_a_stop_is_skipped() {
    feed().plus("stop_times.txt", "t,,,,3").reads_clean(&[("no-stop-id", 1)]);
}

#[test]
fn a_trip_with_fewer_than_two_timed_stops_is_dropped() {
    let tables = feed().replace("trips.txt", "r,s,t", "r,s,none\nr,s,one\nr,s,t");
    let tables = tables.plus("stop_times.txt", "one,8:00,8:00,A,1\none,,,B,2");
    tables.reads_clean(&[("short-trip", 2)]);
    let draft = tables.with("transfers.txt", format!("{TRANSFERS}B,B,1,,,,t,u\nB,B,1,,,,one,u\n")).draft();
    let trips: Vec<_> =
        draft.transfers.iter().map(|transfer| (transfer.from_trip, transfer.to_trip)).collect();
    assert_eq!(trips, [(Some(TripId(0)), Some(TripId(1)))]);
}

#[test]
fn blank_zero_or_impossible_coordinates_give_no_position() {
    let draft = feed().plus("stops.txt", "D,,,\nE,,0,0.0\nF,,91,1\nG,,1,\nH,,0,1").draft();
    let positions: Vec<_> = draft.stops[4..].iter().map(|stop| stop.position).collect();
    assert_eq!(positions, [None, None, None, None, Some(Position { lat: 0.0, lon: 1.0 })]);
    assert_eq!(warnings(&draft), [("invalid-position", 2)]);
}

#[test]
fn a_station_may_be_called_at() {
    assert_eq!(calls(&feed().calls(&["8:00,,S,1", "8:05,,B,2"]).draft())[0], "S 8:00:00 8:00:00");
}

#[test]
fn transfers_of_every_type_are_kept() {
    let rows = "S,B,,0\nA,B,2,180,r,r\nA,B,3\n,,4,,,,u,t\nA,,5,,,,t,u\n,B,1\n,,4,,,,t\nA,B,9\n";
    let draft = feed().with("transfers.txt", format!("{TRANSFERS}{rows}")).draft();
    let between = |from, to, kind| Transfer {
        from_stop: StopId(from),
        to_stop: StopId(to),
        kind,
        ..Transfer::default()
    };
    let route = Some(RouteId(0));
    let [t, u] = [0, 1].map(|trip| Some(TripId(trip)));
    let expected = [
        Transfer { seconds: Some(0), ..between(0, 2, 0) },
        Transfer { seconds: Some(180), from_route: route, to_route: route, ..between(1, 2, 2) },
        between(1, 2, 3),
        Transfer { from_trip: u, to_trip: t, ..between(3, 1, 4) },
        Transfer { from_trip: t, to_trip: u, ..between(1, 2, 5) },
    ];
    assert_eq!(draft.transfers, expected);
    assert_eq!(warnings(&draft), [("invalid-transfer", 3)]);
}

#[test]
fn several_feeds_get_prefixes_and_keep_their_references() {
    let tables = feed()
        .replace("stop_times.txt", "sequence\n", "sequence,stop_headsign\n")
        .replace("stop_times.txt", "A,1\n", "A,1,Lake\n")
        .with("transfers.txt", format!("{TRANSFERS}A,B,1,,r,r,t,u\n"));
    let named = |name| tables.read_with(name, &options()).unwrap();
    assert_eq!(content(Draft::merge(vec![named("x")]).unwrap()), content(named("x")));

    let draft = Draft::merge(vec![named("x"), named("y")]).unwrap();
    let trip = &draft.trips[2];
    let transfer = draft.transfers[1];
    let route = &draft.routes[trip.route.index()];
    assert_eq!([&draft.trips[0].id, &trip.id, &route.id], ["x:t", "y:t", "y:r"]);
    assert_eq!(draft.agencies[route.agency.index()].id, "y:a");
    let stop = &draft.stops[trip.calls[0].stop.index()];
    assert_eq!([&stop.id, &draft.stops[stop.parent.unwrap().index()].id], ["y:A", "y:S"]);
    assert_eq!((trip.service, trip.calls[0].headsign, trip.calls[1].headsign), (1, 2, 0));
    assert_eq!((transfer.from_stop, transfer.to_stop), (StopId(5), StopId(6)));
    assert_eq!([transfer.from_route, transfer.to_route], [Some(RouteId(1)); 2]);
    assert_eq!([transfer.from_trip, transfer.to_trip], [Some(TripId(2)), Some(TripId(3))]);

    for other in ["x", "x:y"] {
        let clash = Draft::merge(vec![named("x"), named("x2"), named(other)]).unwrap_err();
        assert_has(&clash.to_string(), &["\"x\"", "NAME=PATH"]);
    }
}
