//! A set of dates in a line, as a printed timetable gives it.

use tripbase::Date;

use super::format::{WEEKDAYS, plural, stretches};

/// `258 days: Mon-Fri from 2027-01-04 to 2027-12-31, not 2027-05-06`, for sorted stretches of dates.
pub fn describe(dates: &[(Date, Date)]) -> String {
    let Some((&(first, _), &(_, last))) = dates.first().zip(dates.last()) else { return "none".to_owned() };
    let total = dates.iter().map(|(first, last)| last.days_since(*first).unsigned_abs() as u64 + 1).sum();
    let has = |date: Date| dates.get(dates.partition_point(|s| s.1 < date)).is_some_and(|s| s.0 <= date);
    let mut votes = [0; 7];
    first.through(last).for_each(|date| votes[usize::from(date.weekday())] += if has(date) { 1 } else { -1 });
    let usual = votes.map(|votes| votes > 0);
    let odd = |present: bool| {
        let is_odd = |date: &Date| has(*date) == present && usual[usize::from(date.weekday())] != present;
        join(first.through(last).filter(is_odd))
    };
    let missing = odd(false);
    let extra = odd(true);
    if missing.len() + extra.len() + 1 >= dates.len() || !usual.contains(&true) {
        return format!("{}: {}", plural(total, "day"), stretches(dates));
    }
    let mut text = format!("{}: {} from {first} to {last}", plural(total, "day"), weekdays(usual));
    for (word, dates) in [("not", missing), ("also", extra)].iter().filter(|odd| !odd.1.is_empty()) {
        text += &format!("; {word} {}", stretches(dates));
    }
    text
}

fn join(dates: impl Iterator<Item = Date>) -> Vec<(Date, Date)> {
    let dates: Vec<_> = dates.collect();
    dates.chunk_by(|a, b| a.plus_days(1) == *b).map(|run| (run[0], run[run.len() - 1])).collect()
}

/// `Mon-Fri, Sun`.
fn weekdays(usual: [bool; 7]) -> String {
    let days: Vec<_> = (0..7).filter(|&day| usual[day]).collect();
    let runs = days.chunk_by(|a, b| a + 1 == *b).map(|run| match *run {
        [first, .., last] => format!("{}-{}", WEEKDAYS[first], WEEKDAYS[last]),
        _ => WEEKDAYS[run[0]].to_owned(),
    });
    runs.collect::<Vec<_>>().join(", ")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn in_may(days: impl IntoIterator<Item = u8>) -> String {
        describe(&join(days.into_iter().map(|day| Date::new(2027, 5, day).unwrap())))
    }

    #[test]
    fn gives_the_weekly_pattern_where_that_is_shorter() {
        let weekdays = (3..=31).filter(|day| (day - 3) % 7 < 5 && *day != 6 || *day == 15);
        let expected = "21 days: Mon-Fri from 2027-05-03 to 2027-05-31; not 2027-05-06; also 2027-05-15";
        assert_eq!(in_may(weekdays), expected);
        assert_eq!(in_may([2, 4, 9, 11]), "4 days: Tue, Sun from 2027-05-02 to 2027-05-11");
        assert_eq!(in_may([4, 5, 6, 20]), "4 days: 2027-05-04 to 2027-05-06, 2027-05-20");
        assert_eq!((in_may([4]).as_str(), in_may([]).as_str()), ("1 day: 2027-05-04", "none"));
    }
}
