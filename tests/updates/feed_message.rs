//! Encodes GTFS-Realtime from a text such as `trip { trip_id=t1 } delay=60`. It shares no code with
//! the decoder: the numbers are those of `gtfs-realtime.proto`.

use crate::scenario::at;

/// Each message with its fields, in the order of their numbers from 1.
const MESSAGES: [(&str, &str); 14] = [
    ("message", "header entity"),
    ("header", "gtfs_realtime_version incrementality timestamp feed_version"),
    ("entity", "id is_deleted trip_update vehicle alert"),
    ("trip_update", "trip stop vehicle timestamp delay trip_properties"),
    ("trip", "trip_id start_time start_date schedule_relationship route_id direction_id modified_trip"),
    ("stop", "stop_sequence arrival departure stop_id schedule_relationship stop_time_properties"),
    ("arrival departure", "delay time uncertainty scheduled_time"),
    ("stop_time_properties", "assigned_stop_id stop_headsign pickup_type drop_off_type"),
    ("trip_properties", "trip_id start_date start_time shape_id trip_headsign"),
    (
        "alert",
        "active_period - - - informed_entity cause effect url - header_text description_text - - severity_level",
    ),
    ("active_period", "start end"),
    ("informed_entity", "agency_id route_id route_type trip stop_id direction_id"),
    ("url header_text description_text", "translation"),
    ("translation", "text language"),
];

/// Each enum with its message and field, and its values in the order of their numbers from 0.
const ENUMS: [(&str, &str, &str); 4] = [
    ("alert", "effect", "- NO_SERVICE REDUCED_SERVICE SIGNIFICANT_DELAYS DETOUR"),
    ("header", "incrementality", "FULL_DATASET DIFFERENTIAL"),
    (
        "trip",
        "schedule_relationship",
        "SCHEDULED ADDED UNSCHEDULED CANCELED - REPLACEMENT DUPLICATED DELETED NEW",
    ),
    ("stop", "schedule_relationship", "SCHEDULED SKIPPED NO_DATA UNSCHEDULED"),
];

/// A full data set of `time`, with a trip update for each text. `stop` is short for `stop_time_update`.
pub fn message(time: &str, updates: &[&str]) -> Vec<u8> {
    let entities: String =
        updates.iter().map(|update| format!("entity {{ trip_update {{ {update} }} }} ")).collect();
    encode(&format!("header {{ gtfs_realtime_version=2.0 timestamp={time} }} {entities}"))
}

/// A full data set of `time`, with an alert for each text. Their ids count from 1.
pub fn alerts(time: &str, alerts: &[&str]) -> Vec<u8> {
    let entity = |(id, alert)| encode(&format!("entity {{ id={id} alert {{ {alert} }} }}"));
    message(time, &[]).into_iter().chain((1..).zip(alerts).flat_map(entity)).collect()
}

/// A differential message of `time` with these fields.
pub fn differential(time: &str, entities: &str) -> Vec<u8> {
    encode(&format!("header {{ gtfs_realtime_version=2.0 DIFFERENTIAL timestamp={time} }} {entities}"))
}

/// Fields of a `FeedMessage`. Two such texts can be joined after encoding.
pub fn encode(text: &str) -> Vec<u8> {
    encode_fields("message", &mut text.split_whitespace())
}

fn encode_fields<'t>(message: &str, words: &mut impl Iterator<Item = &'t str>) -> Vec<u8> {
    let mut bytes = Vec::new();
    while let Some(word) = words.next().filter(|&word| word != "}") {
        let (field, value) = name_and_value(message, word);
        let fields = MESSAGES.iter().find(|known| place(known.0, message).is_some()).unwrap().1;
        let key = (place(fields, field).unwrap_or_else(|| panic!("{message} has no {field}")) + 1) << 3;
        if let Some(number) = value.and_then(|value| number(field, &value)) {
            bytes.extend([key, number].into_iter().flat_map(varint));
            continue;
        }
        let content = match word.split_once('=') {
            Some((_, text)) => text.as_bytes().to_vec(),
            None => {
                assert_eq!(words.next(), Some("{"));
                encode_fields(field, words)
            }
        };
        bytes.extend([key | 2, content.len() as i64].into_iter().flat_map(varint).chain(content));
    }
    bytes
}

/// The value of an enum stands without the name of its field.
fn name_and_value<'t>(message: &str, word: &'t str) -> (&'t str, Option<String>) {
    let of_enum = ENUMS
        .iter()
        .find(|known| known.0 == message)
        .and_then(|(_, field, values)| Some((*field, Some(place(values, word)?.to_string()))));
    let stated = word.split_once('=').map(|(field, value)| (field, Some(value.to_owned())));
    of_enum.or(stated).unwrap_or((word, None))
}

/// None for a field that holds a string.
fn number(field: &str, value: &str) -> Option<i64> {
    let is_string = field.ends_with("id") && field != "direction_id"
        || ["start_", "version", "headsign", "text", "language"].iter().any(|part| field.contains(part));
    (!is_string).then(|| value.parse().unwrap_or_else(|_| at(value).unix()))
}

fn place(words: &str, word: &str) -> Option<i64> {
    words.split(' ').position(|known| known == word).map(|place| place as i64)
}

fn varint(number: i64) -> Vec<u8> {
    match number as u64 {
        small @ ..0x80 => vec![small as u8],
        large => [vec![large as u8 | 0x80], varint((large >> 7) as i64)].concat(),
    }
}
