//! Builds a database from a timetable made in code: `cargo run --example timetable -- island.tripbase`.

use std::time::Duration;

use tripbase::{Builder, Date, Feed, TransferRule};

fn at(hour: u64, minute: u64) -> Duration {
    Duration::from_mins(hour * 60 + minute)
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let path = std::env::args().nth(1).ok_or("usage: timetable DB")?;
    let (first, last): (Date, Date) = ("2026-01-01".parse()?, "2026-12-31".parse()?);
    let weekdays = first.through(last).filter(|date| date.weekday() < 5);

    let mut feed = Feed::new("island", "Atlantic/Azores");
    feed.stop("mainland", "Mainland Pier").position(38.536, -28.529);
    feed.station("port", "Port").position(38.531, -28.625);
    feed.stop("port-quay", "Port").station("port").platform("Quay");
    feed.stop("port-bus", "Port").station("port").platform("B");
    feed.stop("school", "School").position(38.540, -28.640);
    feed.transfer("port-quay", "port-bus", TransferRule::Minimum(Duration::from_mins(4)));

    feed.route("ferry", "Ferry").kind(4).color(0x0055AA);
    feed.trip("morning-ferry", "ferry")
        .dates(first.through(last))
        .call("mainland", at(7, 30), at(7, 30))
        .call("port-quay", at(7, 58), at(7, 58));

    feed.route("bus", "Bus 1");
    feed.trip("school-bus", "bus")
        .dates(weekdays)
        .call("port-bus", at(7, 0), at(7, 0))
        .call("school", at(7, 12), at(7, 12))
        .every(Duration::from_mins(15), at(7, 0), at(18, 0));

    let info = Builder::new().feed(feed).write(&path)?.info;
    println!("{path}: {} trips from {} to {}", info.trips, info.first_date, info.last_date);
    Ok(())
}
