//! Mistakes that leave a feed valid, and would give wrong journeys without a word.

use super::*;

fn places<'d>(draft: &'d Draft, kind: &str) -> Vec<&'d str> {
    let found = draft.warnings.iter().filter(|warning| warning.kind == kind);
    found.flat_map(|warning| &warning.locations).filter_map(|place| place.value.as_deref()).collect()
}

#[test]
fn the_one_time_that_is_out_of_line_is_named() {
    for (times, named) in [
        ("8:00 18:15 8:30 8:45", &["18:15:00"][..]),
        ("8:00 80:15 8:30 8:45", &["80:15:00"]),
        ("18:00 8:15 8:30 8:45", &["18:00:00"]),
        ("8:00 8:15 18:30 8:45", &["18:30:00"]),
        ("8:00 8:15 8:30 18:45", &["18:45:00"]),
        ("8:00 18:15 18:30 18:45", &["08:00:00"]),
        // These run backwards, and that warning names the right row.
        ("23:55 0:05 0:15 0:25", &[]),
        ("23:45 23:55 0:05 0:15", &[]),
        ("8:00 8:15 8:14 8:45", &[]),
    ] {
        let rows = times.split(' ').zip(["A", "C", "A", "C"]).zip(1..);
        let rows: Vec<_> = rows.map(|((time, stop), at)| format!("{time},{time},{stop},{at}")).collect();
        let draft = feed().calls(&rows.iter().map(String::as_str).collect::<Vec<_>>()).draft();
        assert_eq!(places(&draft, "mistyped-time"), named, "{times}");
    }
    let night_train = feed().calls(&["20:00,20:00,A,1", "32:00,32:00,B,2"]);
    assert_eq!(warnings(&night_train.draft()), []);
}

#[test]
fn a_service_in_another_spelling_is_named() {
    let with = |in_trips: &str, in_dates: &str| {
        let week =
            format!("{WEEKS}s,1,0,1,0,0,0,0,20260504,20260510\nweekday,1,1,1,1,1,0,0,20260504,20260510");
        let dates = format!("service_id,date,exception_type\n{in_dates}");
        let tables = feed().with("calendar.txt", week).with("calendar_dates.txt", dates);
        places(&tables.replace("trips.txt", "r,s,u", &format!("r,{in_trips},u")).draft(), "misspelt-service")
            .join(" ")
    };
    assert_eq!(with("Weekday", "Weekday,20260505,2"), "Weekday");
    assert_eq!(with("weekdya", "weekdya,20260505,2"), "weekdya");
    assert_eq!(with("weekday", "week_day,20260505,2"), "week_day");
    assert_eq!(with("WEEKDAY", "WEEKDAY,20260509,1"), "WEEKDAY");
    assert_eq!(with("weekday", "weekday2,20260505,2"), "");
    assert_eq!(with("holiday", "holiday,20260505,2"), "");
}

#[test]
fn a_table_or_column_whose_name_is_nearly_right_is_named() {
    let rows = format!("{FREQUENCIES}t,8:00,9:00,600,1\n");
    for file in ["frequencies.csv", "frequencies.txt.txt", "frequencies (1).txt", "frequences.txt"] {
        assert_eq!(places(&feed().with(file, &*rows).draft(), "misnamed-table"), [file]);
    }
    feed().with("transfers_extra.txt", "a\n1\n").with("stops.csv", STOPS).reads_clean(&[]);
    let draft =
        feed().replace("stop_times.txt", "stop_sequence", "stop_sequence,dropoff_type,timepoint").draft();
    assert_eq!(places(&draft, "misspelt-column"), ["dropoff_type"]);
}

#[test]
fn a_flex_window_gets_no_time() {
    let tables = feed().calls(&["8:00,8:00,A,1", ",,B,2,08:00:00", "9:00,9:00,C,3,08:00:00"]);
    let draft = tables
        .replace("stop_times.txt", "stop_sequence", "stop_sequence,start_pickup_drop_off_window")
        .draft();
    assert_eq!(calls(&draft), ["A 8:00:00 8:00:00", "C 9:00:00 9:00:00"]);
    assert_eq!(warnings(&draft), [("flex-window", 1)]);
}

#[test]
fn blank_times_are_shared_out_by_distance() {
    let middle = |latitudes: [&str; 3], interpolate| {
        let [a, b, c] = latitudes.map(|lat| if lat.is_empty() { ",".to_owned() } else { format!("{lat},8") });
        let tables = feed().with("stops.txt", format!("stop_id,stop_lat,stop_lon\nA,{a}\nB,{b}\nC,{c}\n"));
        let tables = tables.calls(&["8:00,8:00,A,1", ",,B,2", "8:20,8:20,C,3"]);
        calls(&tables.read_with("toy", &ReadOptions { interpolate, ..options() }).unwrap()).swap_remove(1)
    };
    // The hops are 1,112 m and 10,008 m.
    assert_eq!(middle(["47.00", "47.01", "47.10"], Interpolate::Distance), "B 8:02:00 8:02:00");
    assert_eq!(middle(["47.00", "47.01", "47.10"], Interpolate::Evenly), "B 8:10:00 8:10:00");
    assert_eq!(middle(["47.00", "", "47.10"], Interpolate::Distance), "B 8:10:00 8:10:00");
    assert_eq!(middle(["47.00", "47.00", "47.00"], Interpolate::Distance), "B 8:10:00 8:10:00");
}

#[test]
fn feeds_that_repeat_each_other_are_named() {
    let merged = |other: Tables| {
        let drafts = [("old", feed()), ("new", other)]
            .map(|(name, tables)| tables.read_with(name, &options()).unwrap());
        Draft::merge(drafts.into()).unwrap()
    };
    let dated = |dates: &str| feed().replace("calendar.txt", "20260504,20260510", dates);
    assert_eq!(warnings(&merged(feed())), [("duplicate-feed", 1)]);

    let overlapping = merged(dated("20260506,20260531").replace("stop_times.txt", "09:30:00", "09:31:00"));
    assert_eq!(warnings(&overlapping), [("overlapping-feeds", 1)]);
    assert_has(&overlapping.warnings[0].message, &["\"old\"", "from 2026-05-06 to 2026-05-06"]);

    let following = merged(dated("20260511,20260531"));
    assert_eq!(warnings(&following), []);
    assert_eq!(following.feeds[0].versions, ["new"]);
    assert_eq!(following.feeds[1].first_date, Some(date("2026-05-11")));
    assert_eq!(warnings(&merged(feed().replace("calendar.txt", "1,0,1,0", "0,1,0,1"))), []);

    let unrelated = merged(dated("20260511,20260531").replace("stops.txt", "Beta", "Delta"));
    assert_eq!(warnings(&unrelated), [("expired-feed", 1)]);
}

#[test]
fn a_feed_that_holds_two_versions_at_once_is_named() {
    let with_second_version = |dates: &str| {
        let mut tables = feed().plus("calendar.txt", &format!("new,1,0,1,0,0,0,0,{dates}"));
        for (service, minute) in
            ["s", "new"].into_iter().flat_map(|service| (10..20).map(move |at| (service, at)))
        {
            let trip = format!("{service}{minute}");
            let rows = format!("{trip},10:{minute},10:{minute},A,1\n{trip},11:00,11:00,B,2");
            tables = tables.plus("trips.txt", &format!("r,{service},{trip}")).plus("stop_times.txt", &rows);
        }
        Draft::merge(vec![tables.draft()]).unwrap()
    };
    assert_eq!(warnings(&with_second_version("20260506,20260531")), [("repeated-trips", 1)]);
    assert_eq!(warnings(&with_second_version("20260507,20260531")), []);
}

#[test]
fn names_of_stops_are_translated_in_either_form_of_the_table() {
    let translations = |table: &str| {
        let stops = feed().with("translations.txt", table).draft().stops;
        stops.iter().map(|stop| stop.translations.join("+")).collect::<Vec<_>>()
    };
    let table = "table_name,field_name,language,translation,record_id,field_value
        stops,stop_name,el,Άλφα,A,\nstops,stop_name,it,Alfa,,Alpha\nstops,stop_name,en,Beta,B,
        stops,stop_desc,en,By the church,C,\nroutes,route_long_name,en,Line,C,";
    assert_eq!(translations(table), ["", "Alfa+Άλφα", "", ""]);
    assert_eq!(translations("trans_id,lang,translation\nGamma,el,Γάμμα"), ["", "", "", "Γάμμα"]);
    feed().with("translations.txt", "nothing,known\n1,2").reads_clean(&[("unreadable-translations", 1)]);
}
