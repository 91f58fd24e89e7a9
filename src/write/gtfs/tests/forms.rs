//! Files as they are saved.

use super::*;

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

/// How the name of stop `B` reads when written so.
fn name(written: &str) -> (String, Vec<String>) {
    let draft = feed().replace("stops.txt", "Beta", written).plus("stops.txt", "D,\"Delta\",1,1,0,").draft();
    assert_eq!((draft.stops.len(), draft.stops[2].position.unwrap().lon), (5, -8.6), "{written}");
    (draft.stops[2].name.clone(), draft.warnings.into_iter().map(|warning| warning.kind).collect())
}

#[test]
fn byte_order_marks_and_utf16() {
    feed().saved(|text| format!("\u{feff}{text}")).reads_clean(&[]);
    for bytes in [u16::to_le_bytes, u16::to_be_bytes] {
        feed().saved(|text| utf16(&format!("\u{feff}{text}"), bytes)).reads_clean(&[]);
        feed().saved(|text| utf16(text, bytes)).reads_clean(&[]);
    }
}

#[test]
fn windows_1252_is_read_with_a_warning_that_offers_the_flag() {
    let latin = feed().saved(|text| encoding_rs::WINDOWS_1252.encode(text).0.into_owned());
    latin.reads_clean(&[("encoding", 1)]);
    let warning = &latin.draft().warnings[0];
    assert_has(&warning.message, &["Windows-1252", "--encoding"]);
    assert_has(&warning.locations[0].to_string(), &["stops.txt, line 2, column stop_name"]);

    let mixed = [b"stop_id,stop_name\nA,\x80 \xE9 ".as_slice(), "é\nB,\nC,\n".as_bytes()].concat();
    assert_eq!(feed().with("stops.txt", mixed).draft().stops[0].name, "€ é é");
}

#[test]
fn another_code_page_applies_to_the_tables_that_are_not_utf8() {
    for (label, encoding, text) in
        [("cp1251", encoding_rs::WINDOWS_1251, "Вокзал"), ("cp932", encoding_rs::SHIFT_JIS, "東京駅前")]
    {
        let stops = encoding.encode(&STOPS.replace("Zürich Café", text)).0.into_owned();
        let tables = feed().with("stops.txt", stops).replace("agency.txt", "Agency", text);
        let draft =
            tables.read_with("toy", &ReadOptions { encoding: Some(label.into()), ..options() }).unwrap();
        assert_eq!((draft.stops[0].name.as_str(), draft.agencies[0].name.as_str()), (text, text));
        assert_eq!(warnings(&draft), []);
    }
    let unknown = feed().read_with("toy", &ReadOptions { encoding: Some("klingon".into()), ..options() });
    assert_has(&unknown.unwrap_err().to_string(), &["encoding", "\"klingon\""]);
}

#[test]
fn accents_stored_apart_are_composed() {
    feed().replace("stops.txt", "ü", "u\u{308}").reads_clean(&[]);
}

#[test]
fn line_ends() {
    feed().saved(|text| text.replace('\n', "\r\n")).reads_clean(&[]);
    feed().saved(|text| text.replace('\n', "\r")).reads_clean(&[]);
    feed().saved(|text| text.replace('\n', "\r\r\n")).reads_clean(&[]);
    feed().saved(|text| text.trim_end().to_owned()).reads_clean(&[]);
    feed().saved(|text| format!("{text}\x1a")).reads_clean(&[]);
}

#[test]
fn quoted_fields() {
    let quote_all = |line: &str| format!("\"{}\"\n", line.replace(',', "\", \""));
    feed().saved(|text| text.lines().map(quote_all).collect::<String>()).reads_clean(&[]);
    assert_eq!(name("\"Main St, north\""), ("Main St, north".into(), vec![]));
    assert_eq!(name("\"two\r\nlines\""), ("two\nlines".into(), vec![]));
    assert_eq!(name("\"the \"\"Old\"\" mill\""), ("the \"Old\" mill".into(), vec![]));
}

#[test]
fn a_stray_quote_stays_in_its_field() {
    assert_eq!(name("Pier 5\" east"), ("Pier 5\" east".into(), vec![]));
    assert_eq!(name("the \"Old\" mill"), ("the \"Old\" mill".into(), vec![]));
    for (written, read) in [
        ("\"the \"Old\" mill, east\"", "the \"Old\" mill, east"),
        ("\"the \"Old\"\"", "the \"Old\""),
        ("\"Old\" mill", "\"Old\" mill"),
        ("\"Old mill", "\"Old mill"),
    ] {
        assert_eq!(name(written), (read.into(), vec!["stray-quote".into()]));
    }
    let unclosed_to_the_end = feed().replace("stops.txt", "Alpha", "\"Alpha").draft();
    assert_eq!(unclosed_to_the_end.stops.len(), 4);
}

#[test]
fn two_stray_quotes_that_pair_up_across_rows_give_a_warning() {
    let draft = feed().plus("stops.txt", "D,\"Delta,1,1,0,\nE,Pier 5\",2,2,0,").draft();
    assert_eq!(warnings(&draft), [("quoted-rows", 1)]);
}

#[test]
fn padded_reordered_and_upper_case_headers() {
    let header = |text: &str, change: fn(&str) -> String| {
        let (header, rows) = text.split_once('\n').unwrap();
        format!("{}\n{rows}", change(header))
    };
    feed().saved(|text| header(text, str::to_uppercase)).reads_clean(&[]);
    feed().saved(|text| header(text, |header| header.replace('_', " "))).reads_clean(&[]);
    feed().saved(|text| text.replace(',', " ,\u{a0} ")).reads_clean(&[]);
    let reverse = |line: &str| line.rsplit(',').collect::<Vec<_>>().join(",") + "\n";
    feed().saved(|text| text.lines().map(reverse).collect::<String>()).reads_clean(&[]);
}

#[test]
fn unknown_columns_short_rows_empty_rows_and_trailing_commas() {
    feed()
        .saved(|text| text.lines().map(|line| format!("extra,{line}\n")).collect::<String>())
        .reads_clean(&[]);
    feed().replace("stops.txt", ",0,\n", "\n").reads_clean(&[]);
    feed().saved(|text| text.replace('\n', "\n\n  \n,,,\n")).reads_clean(&[]);
    feed().saved(|text| text.replace('\n', ",,\n")).reads_clean(&[]);
    feed().saved(|text| text.replace('\n', &format!("{}\n", ",".repeat(2_000)))).reads_clean(&[]);
}

#[test]
fn title_rows_and_repeated_headers() {
    feed().saved(|text| format!("```csv\n{text}```\n")).reads_clean(&[]);
    feed().saved(|text| format!("sep=,\nExport of \"stop_id\", May 2026\n\n{text}")).reads_clean(&[]);
    feed().saved(|text| format!("{text}\u{feff}{}\n", text.lines().next().unwrap())).reads_clean(&[]);
    feed().with("stops.txt", format!("D,Delta,1,1,0,\n{STOPS}")).reads_clean(&[("above-header", 1)]);
}

#[test]
fn semicolons_and_tabs_with_decimal_commas() {
    for delimiter in [";", "\t", "|"] {
        feed().saved(|text| text.replace(',', delimiter).replace('.', ",")).reads_clean(&[]);
    }
}

#[test]
fn times() {
    for written in ["8:05:00", "08:05", "8:5:0", "08:05:00.000", "8:05:00 AM"] {
        feed().replace("stop_times.txt", "08:05:00", written).reads_clean(&[]);
    }
    let draft = feed().calls(&["12:10 am,12:10 pm,A,1", "1:00 PM,250:00:01,B,2"]).draft();
    assert_eq!(calls(&draft), ["A 0:10:00 12:10:00", "B 13:00:00 250:00:01"]);
    for written in ["805", "08:61:00", "08:05:60", "-1:00:00", "05:30.0", "0.3368", "8:05:00:00", "14:00 PM"]
    {
        feed().replace("stop_times.txt", "08:05:00", written).fails_with(&["expected a time", written]);
    }
}

#[test]
fn dates_of_one_reading() {
    for written in [
        "2026-05-04",
        "2026/5/4",
        "20260504.0",
        "2026-05-04 00:00:00",
        "04.05.2026",
        "2.0260504E+07",
        "4-May-26",
    ] {
        feed().replace("calendar.txt", "20260504", written).reads_clean(&[]);
    }
    for (written, cause) in [
        ("04/05/2026", "ambiguous"),
        ("20260230", "no such date"),
        ("46146", "expected a date"),
        ("2.026051E+07", "expected a date"),
    ] {
        feed().replace("calendar.txt", "20260504", written).fails_with(&["start_date", written, cause]);
    }
}

#[test]
fn integers_written_as_decimals() {
    let tables = feed().replace("stop_times.txt", ",1\n", ",1.0\n").replace("routes.txt", ",3", ",3.00");
    tables.replace("calendar.txt", "s,1,0,1,0", "s,1.0,0e+00,TRUE,false").reads_clean(&[]);
    feed().replace("stop_times.txt", "B,2", "B,2.5").fails_with(&["stop_sequence", "whole number"]);
    feed().replace("stop_times.txt", "B,2", "B,2.000").fails_with(&["thousands separator"]);
    let numbered = feed().replace("stops.txt", "\nS,", "\n7,").replace("stops.txt", ",S\n", ",7.0\n").draft();
    assert_eq!(numbered.stops[1].parent.map(Id::index), Some(0));
}

#[test]
fn null_is_blank_unless_it_is_an_id() {
    feed().replace("stops.txt", ",\n", ",NULL\n").reads_clean(&[]);
    let named = feed().replace("stops.txt", "\nS,", "\nNA,").replace("stops.txt", ",S\n", ",NA\n").draft();
    assert_eq!(named.stops[1].parent.map(Id::index), Some(0));
}

#[test]
fn extended_route_types_and_colours() {
    let routes = "route_id,route_type,route_color,route_text_color\nr,700,#ff8800,0\nq,bus,red,8800\n";
    let draft = feed().with("routes.txt", routes).draft();
    let read: Vec<_> = draft.routes.iter().map(|route| (route.kind, route.color, route.text_color)).collect();
    assert_eq!(read, [(700, Some(0xFF8800), Some(0)), (3, None, Some(0x8800))]);
    assert_eq!(warnings(&draft), [("invalid-value", 2)]);
}

#[test]
fn unsorted_stop_times() {
    let rows: Vec<_> = STOP_TIMES.lines().collect();
    feed().with("stop_times.txt", [0, 4, 2, 3, 1].map(|row| rows[row]).join("\n")).reads_clean(&[]);
}

#[test]
fn empty_optional_files() {
    let tables = feed().with("transfers.txt", "").with("frequencies.txt", "trip_id\n");
    let tables = tables.with("calendar_dates.txt", "\u{feff}\r\n").with("pathways.txt", "pathway_id\n");
    tables.with("feed_info.txt", ",,\n").reads_clean(&[]);
}

#[test]
fn a_stop_code_loses_the_decimal_point_of_a_data_frame() {
    let draft = feed().with("stops.txt", "stop_id,stop_code\nA,5501.0\nB,\nC,K1.0\n").draft();
    assert_eq!(draft.stops.iter().map(|stop| &*stop.code).collect::<Vec<_>>(), ["5501", "", "K1.0"]);
}
