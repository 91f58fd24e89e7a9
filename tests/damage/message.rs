//! Writes a GTFS-Realtime message. The fuzz target and the compatibility test use this too.

fn varint(mut number: u64) -> Vec<u8> {
    let mut bytes = Vec::new();
    while number >= 0x80 {
        bytes.push(number as u8 | 0x80);
        number >>= 7;
    }
    bytes.push(number as u8);
    bytes
}

pub fn number(tag: u8, value: u64) -> Vec<u8> {
    [vec![tag << 3], varint(value)].concat()
}

pub fn field(tag: u8, parts: &[&[u8]]) -> Vec<u8> {
    let bytes = parts.concat();
    [vec![tag << 3 | 2], varint(bytes.len() as u64), bytes].concat()
}

/// Each is a trip's id, its `start_date`, a `stop_sequence`, and the delay from the arrival there on.
pub fn delays(timestamp: u64, delays: &[(&str, &str, u64, u64)]) -> Vec<u8> {
    let mut message = field(1, &[&field(1, &[b"2.0"]), &number(3, timestamp)]);
    for &(trip_id, date, sequence, seconds) in delays {
        let id = field(1, &[trip_id.as_bytes()]);
        let trip = field(1, &[&id, &field(3, &[date.as_bytes()])]);
        let call = field(2, &[&number(1, sequence), &field(2, &[&number(1, seconds)])]);
        message.extend(field(2, &[&id, &field(3, &[&trip, &call])]));
    }
    message
}
