//! Spreads by arrival, the parts of a travel time, and isochrones.

use std::time::Duration;

use fastrand::Rng;
use tripbase::{
    Builder, Error, Feed, Operation, Position, Router, Snapshot, Spread, Time, TimeSplit, Updater,
};

use crate::support::*;

/// The seconds and the rides from `from` to the question's destination by `time`.
fn latest(reference: &Reference, question: &Question, from: &End, time: i64) -> Option<(Duration, u8)> {
    let answer =
        reference.answer(&Question { from: from.clone(), when: When::ArriveBy(time), ..question.clone() });
    answer.iter().map(|value| (seconds(time - value.departure), value.rides)).min()
}

fn total(split: TimeSplit) -> Duration {
    split.walking + split.waiting + split.riding
}

/// Returns how many stops take a ride.
fn assert_arrivals_agree(
    reference: &Reference,
    router: &mut Router,
    snapshot: &Snapshot,
    question: &Question,
) -> usize {
    const SAMPLES: usize = 3;
    let timetable = reference.timetable;
    let time = question.span().1;
    let spread = Spread::arrive_by(question.to.place(timetable, snapshot), Time::from_unix(time))
        .max_duration(seconds(question.max_duration))
        .max_transfers(question.max_transfers)
        .filters(timetable.filters(snapshot))
        .split(50);
    let reached = match router.reach(snapshot, &spread) {
        Err(Error::OutsideCalendar { .. }) => return 0,
        reached => reached.unwrap(),
    };
    let ends: Vec<_> = (0..timetable.stops.len()).map(End::Stop).collect();
    let places: Vec<_> = ends.iter().map(|end| end.place(timetable, snapshot)).collect();
    let windows =
        router.travel_times(snapshot, &spread, &snapshot.destinations(&places).unwrap(), SAMPLES).unwrap();
    for ((stop, from), window) in timetable.stops.iter().zip(&ends).zip(windows) {
        let context = || format!("from {} by {time}: {}", stop.id, reference.describe(question));
        let mut expected: Vec<_> =
            (0..SAMPLES as i64).map(|back| latest(reference, question, from, time - 60 * back)).collect();
        let found = reached.iter().find(|reached| reached.stop.id == stop.id);
        assert_eq!(found.map(|found| (found.duration(), found.rides)), expected[0], "{}", context());
        assert_eq!(found.map(|found| total(found.split.unwrap())), expected[0].map(|best| best.0));

        expected.sort_by_key(|best| (best.is_none(), *best));
        let times = [0, 50, 100].map(|percent| window.percentile(percent));
        assert_eq!(
            Vec::from(times),
            expected.iter().map(|best| best.map(|best| best.0)).collect::<Vec<_>>(),
            "{}",
            context()
        );
        assert_eq!(window.rides(), expected[0].map(|best| best.1), "{}", context());
        assert_eq!(window.split().map(total), times[1], "{}", context());
    }
    reached.iter().filter(|reached| reached.rides > 0).count()
}

fn arrivals_agree_on_a_random_network(rng: &mut Rng, router: &mut Router) -> usize {
    let network = Network::random_over(rng, &[4, 7]);
    let snapshot = network.build(|builder| builder.index(false)).database.snapshot();
    let whole = network.timetable();
    let filtered = whole.under(Filter::random(rng, &network, &whole));
    let unfiltered = Reference::new(&whole);
    let mut ridden = 0;
    for reference in [&unfiltered, &unfiltered, &Reference::new(&filtered)] {
        let question = Question::random(rng, &unfiltered, &network.busy_dates);
        ridden += assert_arrivals_agree(reference, router, &snapshot, &question);
    }
    ridden
}

#[test]
fn latest_departures_are_those_of_queries_by_arrival() {
    let mut router = Router::new();
    let mut ridden = 0;
    for_each_seed(1500..1530, |rng| ridden += arrivals_agree_on_a_random_network(rng, &mut router));
    assert!(ridden >= 100, "only {ridden} answers had a ride");
}

fn north(metres: u32) -> Position {
    Position { lat: 48.0 + f64::from(metres) / 111_194.93, lon: 11.0 }
}

/// Stops `0`, `1` and so on, 5 km apart, and trips that each go between two of them at so many minutes past 8.
fn road(stops: u32, trips: impl IntoIterator<Item = [(u32, u64); 2]>) -> (Snapshot, Time) {
    let (built, eight) = built_road(stops, trips);
    (built.database.snapshot(), eight)
}

fn built_road(stops: u32, trips: impl IntoIterator<Item = [(u32, u64); 2]>) -> (Built, Time) {
    let mut feed = Feed::new("road", "UTC");
    for stop in 0..stops {
        feed.stop(stop.to_string(), stop.to_string()).position(north(5000 * stop).lat, 11.0);
    }
    feed.route("r", "r");
    for (number, calls) in trips.into_iter().enumerate() {
        let trip = feed.trip(number.to_string(), "r").dates(["2026-05-05".parse().unwrap()]);
        for (stop, minutes) in calls {
            let time = Duration::from_mins(480 + minutes);
            trip.call(stop.to_string(), time, time);
        }
    }
    let built = Built::new(Builder::new().feed(feed).threads(1), tempfile::tempdir().unwrap());
    (built, "2026-05-05T08:00Z".parse().unwrap())
}

#[test]
fn destinations_serve_other_days_and_later_snapshots() {
    let (built, eight) = built_road(3, [[(0, 0), (1, 10)], [(1, 20), (2, 30)]]);
    let before = built.database.snapshot();
    let end = before.destinations(&[before.place("2").unwrap()]).unwrap();
    let minutes = |snapshot: &Snapshot, time| {
        let spread = Spread::new(snapshot.place("0").unwrap(), time);
        Router::new().travel_times(snapshot, &spread, &end, 1).unwrap()[0]
            .percentile(0)
            .map(|time| time.as_secs() / 60)
    };
    assert_eq!(minutes(&before, eight), Some(30));
    assert_eq!(minutes(&before, Time::from_unix(eight.unix() - 20 * 3600)), Some(20 * 60 + 30));
    assert_eq!(minutes(&before, eight), Some(30));
    let late = Operation::delay("1", "2026-05-05".parse().unwrap(), 300);
    Updater::open(&built.database).unwrap().apply(&[late]).unwrap();
    built.database.refresh().unwrap();
    assert_eq!(minutes(&built.database.snapshot(), eight), Some(35));
    assert_eq!(minutes(&before, eight), Some(30));
}

#[test]
fn a_window_keeps_to_the_limit_on_rides() {
    // From minute 1, a chain of short rides beats the slow bus that leaves at 0 and passes stop 5. For the stops
    // from 9 on, the chain has too many rides, and only one who starts on the slow bus can use the rest of it.
    for length in [12, 20] {
        let chain =
            (0..length).map(|stop| [(stop, 1 + 10 * u64::from(stop)), (stop + 1, 5 + 10 * u64::from(stop))]);
        let (snapshot, eight) = road(length + 1, chain.chain([[(0, 0), (5, 48)]]));
        let places: Vec<_> = [8, 9, 12].map(|stop| snapshot.place(&stop.to_string()).unwrap()).into();
        let spread = Spread::new(snapshot.place("0").unwrap(), eight).split(0);
        let times = Router::new()
            .travel_times(&snapshot, &spread, &snapshot.destinations(&places).unwrap(), 2)
            .unwrap();
        let minutes = |time: Option<Duration>| time.map(|time| time.as_secs() / 60);
        let rows: Vec<_> = times
            .iter()
            .map(|to| (minutes(to.percentile(0)), minutes(to.percentile(100)), to.rides()))
            .collect();
        assert_eq!(
            rows,
            [(Some(74), Some(75), Some(8)), (Some(85), None, Some(5)), (Some(115), None, Some(8))]
        );
        assert_eq!(minutes(times[1].split().map(|split| split.riding)), Some(48 + 4 * 4));
    }
}

#[test]
fn a_time_is_split_into_walking_waiting_and_riding() {
    let (snapshot, eight) = road(3, [[(0, 10), (1, 20)], [(1, 27), (2, 40)]]);
    let [home, work] = [300, 10_120].map(|metres| snapshot.place_near(north(metres), 1000.0).unwrap());
    let leaving = Spread::new(home.clone(), eight);
    let arriving = Spread::arrive_by(work.clone(), eight.plus_seconds(3600));
    for (spread, other, waiting) in [(leaving, work, 5 + 7), (arriving, home, 7 + 18)] {
        let others = snapshot.destinations(&[other]).unwrap();
        let split =
            Router::new().travel_times(&snapshot, &spread.split(50), &others, 1).unwrap()[0].split().unwrap();
        let minutes = [split.walking, split.waiting, split.riding].map(|time| (time.as_secs() + 30) / 60);
        assert_eq!(minutes, [5 + 2, waiting, 10 + 13]);
    }
}

#[test]
#[cfg(feature = "isochrones")]
fn an_isochrone_holds_what_the_time_left_at_each_stop_can_walk_to() {
    let (snapshot, eight) = road(3, [[(0, 10), (1, 22)], [(1, 27), (2, 40)]]);
    // Each polygon as the metres north of its southern and its northern end.
    let extents = |spread: Spread, minutes: u64, radius: f64| {
        let found =
            Router::new().isochrones(&snapshot, &spread, &[Duration::from_mins(minutes)], radius).unwrap();
        let extent = |polygon: &Vec<Vec<Position>>| {
            assert_eq!((polygon.len(), polygon[0].first()), (1, polygon[0].last()));
            let metres = || polygon[0].iter().map(|at| ((at.lat - 48.0) * 111_194.93).round() as i32);
            (metres().min().unwrap(), metres().max().unwrap())
        };
        let mut extents: Vec<_> = found[0].polygons.iter().map(extent).collect();
        extents.sort_unstable();
        extents
    };
    let leaving = Spread::new(snapshot.place("0").unwrap(), eight);
    assert_eq!(extents(leaving.clone(), 5, 1000.0), [(-300, 300)]);
    assert_eq!(extents(leaving.clone(), 30, 1000.0), [(-1000, 1000), (4520, 5480)]);
    assert_eq!(extents(leaving, 60, 5000.0), [(-3600, 7280), (8800, 11_200)]);
    let arriving = Spread::arrive_by(snapshot.place("2").unwrap(), eight.plus_seconds(45 * 60));
    assert_eq!(extents(arriving, 20, 1000.0), [(4880, 5120), (9000, 11_000)]);
}
