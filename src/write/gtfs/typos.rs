//! Recognises slips of the keyboard, which leave a feed valid but not as its author meant it.

use crate::model::DAY;

const HOUR: i32 = 3600;
/// Less than a wrong digit in the tens of hours makes, or PM for AM.
const LONG_HOP: i32 = 8 * HOUR;

/// The indexes of those times of a trip that look mistyped. `metres` gives the distance between two.
///
/// A time that is too early is reported as running backwards. One that is too late makes the sound times
/// after it run backwards, so it must be picked out here. At the ends of a trip nothing runs backwards,
/// and the sign is a hop of many hours at less than walking speed.
pub(super) fn out_of_line(times: &[i32], metres: impl Fn(usize, usize) -> Option<f64>) -> Vec<usize> {
    let last = times.len() - 1;
    if !times.is_sorted() {
        return (0..last).filter(|&index| is_too_late(times, index)).collect();
    }
    let crawls = |from: usize| {
        let seconds = times[from + 1] - times[from];
        seconds >= LONG_HOP && metres(from, from + 1).is_some_and(|metres| metres < f64::from(seconds))
    };
    let mut found = Vec::new();
    found.extend((last > 1 && crawls(0)).then_some(0));
    found.extend(crawls(last - 1).then_some(last));
    found
}

fn is_too_late(times: &[i32], index: usize) -> bool {
    let lead = times[index] - times[index + 1];
    let others_agree = match index.checked_sub(1) {
        Some(before) => times[before] <= times[index + 1],
        // From 23:55 to 00:05, the clock has only wrapped.
        None => !(DAY - LONG_HOP..=DAY).contains(&lead) || times[1] >= LONG_HOP,
    };
    lead > 0 && others_agree && times.get(index + 2).map_or(lead >= HOUR, |&later| times[index] > later)
}

/// A name without what people and spreadsheets vary: case, punctuation, leading zeros and `.0`.
pub(super) fn plain(name: &str) -> String {
    let name = name.strip_suffix(".0").unwrap_or(name).trim_start_matches('0');
    name.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// Whether two [`plain`] names are equal, or long and one slip apart.
pub(super) fn are_alike(one: &str, other: &str) -> bool {
    let is_long = one.len().min(other.len()) >= 6;
    one == other || is_long && one.len().abs_diff(other.len()) <= 1 && strsim::osa_distance(one, other) == 1
}
