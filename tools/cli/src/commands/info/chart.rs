//! Trips per day, drawn so that a gap or an expiring feed is plain.

use std::io::{self, Write};

use tripbase::{Date, DayTrips};

use crate::output::format::{count, plural, stretches};
use crate::output::style::WARNING;
use crate::output::{self, Table};

const BARS: [char; 8] = ['▁', '▂', '▃', '▄', '▅', '▆', '▇', '█'];
const NO_SERVICE: char = '·';
/// A longer calendar gets a row for each year and a bar for each week, not for each month and day.
const MOST_DAYS_BY_MONTH: usize = 3 * 366;
/// How near its end a timetable is said to expire.
const SOON_DAYS: i32 = 30;

pub fn write(out: &mut impl Write, days: &[DayTrips], today: Date) -> io::Result<()> {
    let days: Vec<_> = days.iter().map(|day| (day.date, day.running())).collect();
    let most = days.iter().map(|day| day.1).max().unwrap_or(0);
    let title = format!("Trips per day (█ {}, {NO_SERVICE} none)", count(most));
    output::section(out, title, &chart(&days, most))?;
    remarks(&days, today).iter().try_for_each(|remark| writeln!(out, "  {WARNING}{remark}{WARNING:#}"))
}

fn chart(days: &[(Date, u64)], most: u64) -> Table {
    let by_month = days.len() <= MOST_DAYS_BY_MONTH;
    let (ruler, days_per_bar) = match by_month {
        true => ("1   5    10   15   20   25   30", 1),
        false => ("Jan          Apr          Jul          Oct           ", 7),
    };
    let row_start = |date: Date| {
        let (year, month, _) = date.year_month_day();
        Date::new(year, if by_month { month } else { 1 }, 1).unwrap_or(date)
    };
    let mut table = Table::new(["", ruler, "least", "most"]).right(&[2, 3]).indent(2);
    for row in days.chunk_by(|a, b| row_start(a.0) == row_start(b.0)) {
        let start = row_start(row[0].0);
        let column = |day: &(Date, u64)| (day.0.days_since(start) / days_per_bar) as usize;
        let mut bars = " ".repeat(column(&row[0]));
        bars.extend(row.chunk_by(|a, b| column(a) == column(b)).map(|days| bar(days, most)));
        let trips = row.iter().map(|day| day.1);
        let [least, most] = [trips.clone().min(), trips.max()].map(|trips| count(trips.unwrap_or(0)));
        let (year, month, _) = start.year_month_day();
        table.row([
            if by_month { format!("{year}-{month:02}") } else { year.to_string() },
            bars,
            least,
            most,
        ]);
    }
    table
}

/// For the mean of `days`. Any trip at all gives the lowest bar.
fn bar(days: &[(Date, u64)], most: u64) -> char {
    let trips: u64 = days.iter().map(|day| day.1).sum();
    match (trips * BARS.len() as u64).div_ceil((most * days.len() as u64).max(1)) {
        0 => NO_SERVICE,
        height => BARS[height as usize - 1],
    }
}

fn remarks(days: &[(Date, u64)], today: Date) -> Vec<String> {
    let Some((&(first, _), &(last, _))) = days.first().zip(days.last()) else { return Vec::new() };
    let mut remarks = Vec::new();
    let gaps = days.chunk_by(|a, b| (a.1 == 0) == (b.1 == 0)).filter(|stretch| stretch[0].1 == 0);
    let gaps: Vec<_> = gaps.map(|gap| (gap[0].0, gap[gap.len() - 1].0)).collect();
    if !gaps.is_empty() {
        let total = days.iter().filter(|day| day.1 == 0).count() as u64;
        remarks.push(format!("No service on {}: {}.", plural(total, "day"), stretches(&gaps)));
    }
    // Many feeds keep a few trips going long after the rest have ended.
    let most = days.iter().map(|day| day.1).max().unwrap_or(0);
    let full = days.iter().rfind(|day| day.1 * 2 >= most).map_or(last, |day| day.0);
    if last.days_since(full) > 7 {
        remarks.push(format!("After {full}, no day has half the trips of the busiest."));
    }
    let span = |days: i32| plural(days.unsigned_abs().into(), "day");
    match (first.days_since(today), last.days_since(today)) {
        (ahead @ 1.., _) => remarks.push(format!("The timetable starts in {}.", span(ahead))),
        (_, left @ ..0) => remarks.push(format!("The timetable ended {} ago.", span(left))),
        (_, 0) => remarks.push("The timetable ends today.".to_owned()),
        (_, left @ ..=SOON_DAYS) => remarks.push(format!("The timetable ends in {}.", span(left))),
        _ => {}
    }
    remarks
}

#[cfg(test)]
mod tests {
    use super::*;

    fn days(first: &str, trips: impl IntoIterator<Item = u64>) -> Vec<(Date, u64)> {
        let first: Date = first.parse().unwrap();
        (0..).map(|day| first.plus_days(day)).zip(trips).collect()
    }

    fn drawn(days: &[(Date, u64)], most: u64) -> Vec<String> {
        let mut out = anstream::StripStream::new(Vec::new());
        chart(days, most).write(&mut out).unwrap();
        String::from_utf8(out.into_inner()).unwrap().lines().map(str::to_owned).collect()
    }

    #[test]
    fn a_bar_stands_under_its_day_and_one_trip_is_not_none() {
        let expected = [
            "           1   5    10   15   20   25   30  least  most",
            "  2027-04                              █▄     400   800",
            "  2027-05  ·▁                                   0     1",
        ];
        assert_eq!(drawn(&days("2027-04-29", [800, 400, 0, 1]), 800), expected);
    }

    #[test]
    fn decades_take_a_row_for_each_year() {
        let rows = drawn(&days("2020-01-01", (0..3653).map(|day| if day < 14 { 80 } else { 1 })), 80);
        assert_eq!(rows.len(), 11);
        assert!(rows[1].starts_with("  2020  ██▁▁") && rows[10].starts_with("  2029  ▁▁"), "{rows:?}");
    }

    #[test]
    fn remarks_name_gaps_a_thin_tail_and_the_end() {
        let days = days("2027-05-01", [9, 0, 0, 9, 1, 1, 1, 1, 1, 1, 1, 1]);
        let expected = [
            "No service on 2 days: 2027-05-02 to 2027-05-03.",
            "After 2027-05-04, no day has half the trips of the busiest.",
            "The timetable ends in 2 days.",
        ];
        assert_eq!(remarks(&days, days[9].0), expected);
        assert_eq!(remarks(&days[..1], days[1].0), ["The timetable ended 1 day ago."]);
        assert_eq!(remarks(&days[3..4], days[0].0), ["The timetable starts in 3 days."]);
    }
}
