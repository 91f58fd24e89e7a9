//! A bad line rejects its batch, says where and why, and changes nothing.

use tripbase::{Error, Operation};

use crate::live::{Live, ON_TIME, TODAY, day, json_lines};

const GOOD: &str = "'op':'delay','trip_id':'t','seconds':60";

/// Each line is an operation, and a part of its message.
const REFUSED: &str = "
    'op':'teleport' => unknown variant `teleport`
    'trip_id':'t' => missing field `op`
    'op':'cancel','trip':'t' => unknown field `trip`
    'op':'cancel' => `trip_id` is missing
    'op':'cancel','trip_id':'t','seconds':5 => `seconds` does not go with this operation
    'op':'cancel','trip_id':'t','route_id':'R' => `trip_id` does not go with this operation
    'op':'cancel','trip_id':'nobody' => no trip has the id \"nobody\"
    'op':'cancel','route_id':'nowhere' => no route has the id \"nowhere\"
    'op':'cancel','trip_id':'once' => trip \"once\" has no run on 2026-05-04
    'op':'cancel','route_id':'once','from':'2026-05-01','to':'2026-05-02' => has no run from 2026-05-01 to 2026-05-02
    'op':'cancel','trip_id':'t','start_time':'09:00' => has no run that starts at 09:00:00
    'op':'cancel','trip_id':'t','start_time':'9h' => \"9h\" is not a time
    'op':'cancel','trip_id':'t','date':'2026-02-30' => 2026-02-30
    'op':'cancel','trip_id':'t','date':'2027-05-04' => outside the timetable, which covers 2026-05-01 to 2026-05-10
    'op':'cancel','trip_id':'t','from':'2026-05-04' => give either `date`, or both
    'op':'cancel','trip_id':'t','from':'2026-05-05','to':'2026-05-04' => lies after `to`
    'op':'delay','trip_id':'t' => `seconds` is missing
    'op':'delay','trip_id':'t','seconds':'5 min' => expected a whole number
    'op':'delay','trip_id':'t','seconds':2147483647 => to 30 days after the start of its service date
    'op':'delay','trip_id':'t','seconds':-2147483648 => from 7 days before
    'op':'delay','trip_id':'t','seconds':2147483647,'stop_id':'E' => at most 30 days
    'op':'delay','trip_id':'t','seconds':-900,'stop_id':'C' => run backwards at its stop number 3
    'op':'delay','trip_id':'t','seconds':5,'stop_id':'B2' => no call at stop \"B2\"
    'op':'delay','trip_id':'t','seconds':5,'stop_sequence':9 => no call with stop_sequence 9
    'op':'delay','trip_id':'t','stops':[] => one or more times
    'op':'delay','trip_id':'t','stops':[{'stop_id':'C'}] => needs `arrival` or `departure`
    'op':'delay','trip_id':'t','stops':[{'stop_id':'C','arrival':'9:00'},{'stop_id':'A','arrival':'9:00'}] => in the order
    'op':'skip_stop','trip_id':'t' => `stop_id` or `stop_sequence` is missing
    'op':'skip_stop','trip_id':'loop','stop_id':'A' => several calls at stop \"A\"
    'op':'change_platform','trip_id':'t','stop_id':'B','new_stop_id':'S' => \"S\" is a station
    'op':'divert','trip_id':'t','stop_id':'D','rejoin_stop_id':'C','stops':[] => must rejoin the run after
    'op':'divert','trip_id':'t','stop_id':'D','seconds':60,'stops':[] => `seconds` needs a stop
    'op':'divert','trip_id':'t','stop_id':'A','stops':[] => from 2 to 4000 stops, not 1
    'op':'divert','trip_id':'t','stop_id':'D','stops':[{'stop_id':'A','arrival':'7:00'}] => do not fit between
    'op':'add_trip','trip_id':'t','route_id':'R','stops':[] => has a trip \"t\" already
    'op':'add_trip','trip_id':'','route_id':'R','stops':[] => `trip_id` is empty
    'op':'add_trip','trip_id':'x','route_id':'R','stops':[] => from 2 to 4000 stops, not 0
    'op':'close_stop','stop_id':'Z' => no stop has the id \"Z\"
    'op':'add_stop','stop_id':'A','name':'A' => there is a stop \"A\" already
    'op':'add_stop','stop_id':'','name':'N' => `stop_id` is empty
    'op':'add_stop','stop_id':'N' => `name` is missing
    'op':'add_stop','stop_id':'N','name':'N','lat':91,'lon':0 => give both `lat`
    'op':'add_stop','stop_id':'N','name':'N','walks':[{'stop_id':'A','seconds':90000}] => more than a day";

#[track_caller]
fn assert_refused(live: &Live, second_line: &[u8], part: &str) {
    let input = [json_lines(&[GOOD]).as_bytes(), b"\r\n", second_line].concat();
    let error = live.update(|updater| updater.apply_json_lines(&input[..])).unwrap_err();
    assert!(matches!(error, Error::Rejected { line: Some(3), .. }), "{error}");
    assert!(
        error.to_string().starts_with("line 3: ") && error.to_string().contains(part),
        "{error} lacks {part}"
    );
    assert_eq!(live.run("t"), ON_TIME);
    assert!(!live.0[0].path.with_extension("tripbase-log").exists());
}

#[test]
fn each_bad_operation_is_named_with_its_line() {
    let live = Live::line("once 05-06: A 09:00, E 10:00\nloop: A 10:00, C 10:10, A 10:20");
    for (operation, part) in REFUSED.lines().skip(1).map(|line| line.split_once(" => ").unwrap()) {
        assert_refused(&live, json_lines(&[operation]).as_bytes(), part);
    }
}

#[test]
fn what_is_not_json_is_named_with_its_line() {
    let live = Live::line("");
    assert_refused(&live, b"delay t 60", "expected value at column 1");
    assert_refused(&live, br#"{"op":"cancel""#, "EOF while parsing");
    assert_refused(&live, b"{\"op\":\"cancel\",\"trip_id\":\"\xff\"}", "invalid unicode");
    assert_refused(&live, &[b"{", &vec![b' '; 5 << 20][..]].concat(), "longer than 4 MiB");
    assert_refused(&live, b"{\n\"op\": cancel}", "expected value at line 4, column 7");
}

#[test]
fn a_refused_batch_leaves_no_trace_in_the_next() {
    let live = Live::line("");
    let today = day(TODAY);
    let batch =
        [Operation::add_stop("N", "N", None), Operation::cancel("t", today), Operation::cancel("x", today)];
    let applied = live.update(|updater| {
        assert!(matches!(updater.apply(&batch), Err(Error::Rejected { line: Some(3), .. })));
        updater.apply(&batch[..1])
    });
    assert_eq!(applied.unwrap().sequence, 1);
    assert_eq!(live.run("t"), ON_TIME);
}

#[test]
fn operations_are_read_as_scripts_write_them() {
    let live = Live::line("");
    let apply = |bytes: &[u8]| live.update(|updater| updater.apply_json_lines(bytes));
    let delay = |seconds: &str| {
        format!(r#"{{"op": "delay", "trip_id": "t", "date": "{}", "seconds": {seconds}}}"#, day(TODAY))
    };
    apply(delay("300").as_bytes()).unwrap();
    let late = live.run("t");
    let windows = format!("\u{feff}{}\r\n", delay("300"));
    let forms = [
        windows.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        windows.encode_utf16().skip(1).flat_map(u16::to_be_bytes).collect(),
        windows.into_bytes(),
        delay("300.0").into_bytes(),
        delay("\"300\"").into_bytes(),
        format!("[\n{},\n{}\n]", delay("60"), delay("3e2").replace(", ", ",\n")).into_bytes(),
    ];
    for form in forms {
        apply(delay("0").as_bytes()).unwrap();
        assert_ne!(live.run("t"), late);
        apply(&form).unwrap();
        assert_eq!(live.run("t"), late);
    }
    for (text, cause) in [(delay("300.5"), "whole number"), (format!("[{},", delay("0")), "cut short")] {
        assert!(apply(text.as_bytes()).unwrap_err().to_string().contains(cause), "{text}");
    }
}
