//! Errors and warnings name the cause and the place.

use super::*;

#[test]
fn an_error_names_feed_file_line_column_and_value() {
    let tables = feed().replace("stops.txt", "Alpha", "\"Al\npha\"").replace("stops.txt", "47.6", "north");
    let expected = "feed toy, stops.txt, line 6, column stop_lat, value \"north\": \
                    expected degrees as a number, such as 52.5219";
    for line_end in ["\n", "\r\n", "\r"] {
        assert_eq!(
            tables.clone().saved(|text| format!("\n{text}").replace('\n', line_end)).error(),
            expected
        );
    }
}

#[test]
fn control_characters_are_escaped_and_long_values_cut() {
    let value = format!("\x1b[2J\u{9b}{}", "x".repeat(500));
    let bad_value = feed().replace("stops.txt", "47.6", &value);
    let bad_header = feed().replace("trips.txt", "service_id", &value);
    for tables in [bad_value, bad_header, feed().with("stops.txt", value)] {
        let message = tables.error();
        assert!(!message.contains(char::is_control) && message.len() < 400, "{message:?}");
        assert_has(&message, &["\\u{1b}[2J"]);
    }
}

#[test]
fn warnings_are_grouped_with_a_count_and_the_first_places() {
    let draft = feed().plus("stop_times.txt", &"t,9:00,9:00,X,9\n".repeat(20)).draft();
    assert_eq!(warnings(&draft), [("unknown-stop", 20)]);
    let warning = &draft.warnings[0];
    assert_eq!(
        warning.locations.iter().map(|place| place.line.unwrap()).collect::<Vec<_>>(),
        [6, 7, 8, 9, 10]
    );
    assert_eq!(
        warning.locations[0].to_string(),
        "feed toy, stop_times.txt, line 6, column stop_id, value \"X\""
    );
    assert!(!warning.note && warning.feed == "toy");
}

#[test]
fn values_past_the_last_column_give_a_warning() {
    feed().replace("trips.txt", "r,s,u", "r,s,u,,more").reads_clean(&[("extra-fields", 1)]);
}

#[test]
fn missing_tables_and_columns_are_named() {
    for file in ["agency.txt", "stops.txt", "routes.txt", "trips.txt"] {
        feed().without(file).fails_with(&[file, "lacks this table"]);
        feed().with(file, "").fails_with(&[file, "no rows"]);
    }
    feed()
        .replace("trips.txt", "service_id", "service")
        .fails_with(&["trips.txt, line 1", "service_id is missing"]);
    feed().replace("stops.txt", "stop_lon", "STOP_LAT").fails_with(&["stop_lat twice"]);
    feed().with("trips.txt", "r,s,t\n").fails_with(&["no header", "r,s,t"]);
    feed().with("trips.txt", *b"PK\x03\x04").fails_with(&["trips.txt", "Excel"]);
}

#[test]
fn a_feed_needs_a_time_zone() {
    for zone in ["", "Zurich", "Etc/Unknown"] {
        feed()
            .replace("agency.txt", "Europe/Zurich", zone)
            .fails_with(&["line 2, column agency_timezone", "IANA"]);
    }
}

#[test]
fn a_feed_with_nothing_to_route_says_why() {
    let stop_times = |text: &str| feed().with("stop_times.txt", text);
    stop_times("trip_id,location_id,stop_sequence\nt,zone,1\nt,zone,2\n")
        .fails_with(&["nothing to route", "Flex"]);
    stop_times("trip_id,stop_id,stop_sequence\nt,A,1\nt,B,2\n")
        .fails_with(&["nothing to route", "arrival_time"]);
    stop_times("trip_id,stop_id,stop_sequence,arrival_time\nt,A,1,8:00\n").fails_with(&["two timed stops"]);
    feed().with("stops.txt", "stop_id\nX\n").fails_with(&["nothing to route", "unknown stop", "line 2"]);
    feed().replace("calendar.txt", "\ns,", "\nx,").fails_with(&["nothing to route", "unknown service"]);
}

#[test]
fn features_that_routing_does_not_use_are_named_once() {
    let tables = feed().with("trips.txt", "route_id,service_id,trip_id,block_id\nr,s,t,1\nr,s,u,1\n");
    let tables = tables.with("pathways.txt", "pathway_id\np\n").with("locations.geojson", "{\"type\":1}");
    let draft =
        tables.with("fare_rules.txt", "fare_id\nf\n").with("fare_attributes.txt", "fare_id\nf\n").draft();
    assert_eq!((warnings(&draft), draft.warnings[0].note), (vec![("unused-features", 1)], true));
    assert_eq!(draft.warnings[0].message, "does not affect routing: pathways, fares, GTFS-Flex");
}

#[test]
fn a_feed_without_positions_gets_a_note() {
    let draft = feed().replace("stops.txt", "stop_lat,stop_lon", "latitude,longitude").draft();
    assert_eq!((warnings(&draft), draft.warnings[0].note), (vec![("no-positions", 1)], true));
}

#[test]
fn dates_that_may_have_been_lost_are_reported() {
    feed().replace("calendar.txt", "s,1,0", "s,1,").reads_clean(&[("blank-weekday", 1)]);
    let misspelt = feed().with("calendar_dates.txt", "service_id,date,exception_type\nS,20260504,2\n");
    misspelt.reads_clean(&[("misspelt-service", 1), ("unused-service", 1)]);
}
