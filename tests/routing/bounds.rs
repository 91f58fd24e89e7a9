//! Networks on which a lower bound that is too high would lose a journey.

use std::fmt::Write;

use tripbase::{Filters, Query};

use crate::scenario::{Scenario, TRANSFERS, at};

/// Buses from a hub to twelve villages, each with a change on the way.
fn star() -> String {
    let mut feed = "train: Far 07:00, Hub 08:00\n".to_owned();
    for arm in 0..12 {
        writeln!(
            feed,
            "out{arm}: Hub 08:10, Town{arm} 08:30\non{arm}: Town{arm} 08:35, Village{arm} 09:{arm:02}"
        )
        .unwrap();
    }
    feed
}

#[test]
fn spots_sharpen_cells_of_many_stops_and_change_no_answer() {
    for (budget, spots) in [(1, false), (1, true), (600, false), (600, true)] {
        let scenario = Scenario::with(&star(), |builder| builder.bounds_budget(budget).spots(spots));
        let snapshot = scenario.snapshot();
        let cells = snapshot.cells().unwrap();
        assert!(cells.len() < 7, "{} cells", cells.len());
        assert_eq!(cells.iter().map(|cell| cell.stops).sum::<u64>(), 26);
        assert_eq!(cells.iter().map(|cell| cell.spots).sum::<u64>(), if spots { 26 } else { 0 });
        snapshot.verify(10).unwrap();
        for arm in 0..12 {
            let journey = format!(
                "Far 07:00 train Hub 08:00, Hub 08:10 out{arm} Town{arm} 08:30, Town{arm} 08:35 on{arm} Village{arm} 09:{arm:02}"
            );
            let just_in_time =
                |from, to| Query::arrive_by(from, to, at(&format!("09:{arm:02}"))).max_transfers(2);
            assert_eq!(scenario.ask("Far", &format!("Village{arm}"), just_in_time).unwrap(), [journey]);
        }
    }
}

#[test]
fn a_ride_of_hundreds_of_stops_is_still_one_ride() {
    let calls: Vec<_> =
        (0..600).map(|stop| format!("S{stop} {:02}:{:02}", 8 + stop / 60, stop % 60)).collect();
    let scenario = Scenario::new(&format!("in: A 07:00, S3 07:30\nlong: {}", calls.join(", ")));
    for stop in [255, 256, 257, 512, 599] {
        let time = format!("{:02}:{:02}", 8 + stop / 60, stop % 60);
        let just_in_time = |from, to| Query::arrive_by(from, to, at(&time)).max_transfers(1);
        let found = scenario.ask("A", &format!("S{stop}"), just_in_time).unwrap();
        assert_eq!(found, [format!("A 07:00 in S3 07:30, S3 08:03 long S{stop} {time}")]);
    }
}

#[test]
fn a_through_run_goes_via_a_stop_where_it_cannot_be_left() {
    let trips = "in: O 07:00, A 07:30\nr: A 08:00, V 08:05, B 08:10\ns: B 08:11, C 08:20";
    let scenario = Scenario::new(&format!("{trips}\n{TRANSFERS}\n,,4,,,,r,s"));
    let found = scenario.ask_with("O", "C", |from, to, snapshot| {
        let via =
            Filters::new().via(&snapshot.place_by_id("V")?).change_slack(std::time::Duration::from_hours(1));
        Ok(Query::range(from, to, at("06:00"), at("08:00"))
            .max_transfers(1)
            .max_duration(std::time::Duration::from_hours(30))
            .filters(via))
    });
    assert_eq!(
        found.unwrap(),
        ["O 07:00 in A 07:30, A 05-05 08:00 r B 05-05 08:10, B 05-05 08:11 s C 05-05 08:20"]
    );
}

#[test]
fn a_journey_that_is_found_first_at_night_does_not_hide_one_of_the_evening() {
    let scenario = Scenario::new(
        "first: A 20:00, B 20:10
        morning: B 06:00, D 06:30
        second: B 20:20, C 20:30
        third: C 23:40, D 23:50",
    );
    assert_eq!(
        scenario.depart("A", "D", "19:00"),
        [
            "A 20:00 first B 20:10, B 20:20 second C 20:30, C 23:40 third D 23:50",
            "A 20:00 first B 20:10, B 05-05 06:00 morning D 05-05 06:30"
        ]
    );
}

#[test]
fn the_last_departure_may_be_on_another_line_than_the_first() {
    let scenario = Scenario::new(
        "first/R: A 08:00, B 08:10
        second/R: A 09:00, B 09:10
        other: A 10:00, X 10:05, B 10:30
        only: B 12:00, C 12:30",
    );
    assert_eq!(scenario.depart("A", "C", "07:00"), ["A 10:00 other B 10:30, B 12:00 only C 12:30"]);
}

#[test]
fn getting_on_at_the_via_stop_costs_no_further_ride() {
    let trips = "in: O 07:00, X 07:30\nquick: X 07:40, D 07:50\nout: V 08:00, D 08:30";
    let scenario = Scenario::new(&format!("{trips}\n{TRANSFERS}\nX,V,2,300,,,,"));
    let found = scenario.ask_with("O", "D", |from, to, snapshot| {
        let via = Filters::new().via(&snapshot.place_by_id("V")?);
        Ok(Query::depart_at(from, to, at("06:00")).max_transfers(1).filters(via))
    });
    assert_eq!(found.unwrap(), ["O 07:00 in X 07:30, X 07:30 walk V 07:35, V 08:00 out D 08:30"]);
}
