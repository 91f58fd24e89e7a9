//! The index of a small week, built with thresholds so low that lists spill and days are evicted.

use std::time::{Duration, Instant};

use super::{DayCache, FlatDay};
use crate::database::View;
use crate::model::{Date, DayId};
use crate::{Builder, Database, Feed, Pages, Query, Router};

fn monday() -> Date {
    Date::new(2026, 5, 4).unwrap()
}

/// A daily bus from A to B each hour, and from there a train to C that leaves a minute later with each weekday.
fn week(pages: Pages) -> Database {
    let mut feed = Feed::new("week", "UTC");
    for stop in ["A", "B", "C"] {
        feed.stop(stop, stop);
    }
    feed.route("r", "r");
    let dates: Vec<_> = monday().through(monday().plus_days(6)).collect();
    for hour in 0..24 {
        let at = |minute: u64| Duration::from_mins(60 * hour + minute);
        let bus = feed.trip(format!("bus{hour}"), "r").dates(dates.iter().copied());
        bus.call("A", at(0), at(0)).call("B", at(10), at(10));
        for (day, &date) in (0..).zip(&dates) {
            let train = feed.trip(format!("train{hour}-{day}"), "r").dates([date]);
            train.call("B", at(20 + day), at(20 + day)).call("C", at(40 + day), at(40 + day));
        }
    }
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("week.tripbase");
    Builder::new().feed(feed).pages(pages).write(&path).unwrap();
    Database::from_bytes(&std::fs::read(path).unwrap()).unwrap()
}

fn day(view: &View<'_>, after_monday: i32) -> DayId {
    view.timetable.day_with(monday().plus_days(after_monday)).unwrap().unwrap()
}

fn read_often(cache: &DayCache, view: &View<'_>, after_monday: i32, deadline: Option<Instant>) {
    cache.record_reads(&view.timetable, &view.index, day(view, after_monday), 1 << 30, deadline).unwrap();
}

fn holds(cache: &DayCache, view: &View<'_>, after_monday: i32) -> bool {
    cache.get(view.timetable.day(day(view, after_monday)).unwrap()).is_some()
}

/// Room for two days, and not for three.
fn cache_of_two(view: &View<'_>) -> DayCache {
    let bytes = FlatDay::expected_bytes(&view.timetable, &view.index, day(view, 1)).unwrap();
    DayCache::new(bytes * 5 / 2)
}

#[test]
fn lists_and_pages_that_are_written_in_many_batches_are_whole() {
    for pages in [Pages::None, Pages::All] {
        let snapshot = week(pages).snapshot();
        assert!(snapshot.verify(200).unwrap().recomputed_runs > 0);
        for day in 0..7 {
            let [from, to] = ["A", "C"].map(|id| snapshot.place_by_id(id).unwrap());
            let date = monday().plus_days(day);
            let time = snapshot.local_time(&format!("{date} 08:00"), &from).unwrap();
            let journeys = Router::new().route(&snapshot, &Query::depart_at(from, to, time)).unwrap();
            assert_eq!(journeys[0].arrival.unix() - time.unix(), 60 * i64::from(40 + day));
        }
    }
}

#[test]
fn a_day_is_flattened_only_once_it_is_in_demand() {
    let snapshot = week(Pages::None).snapshot();
    let view = View::of(&snapshot).unwrap();
    let cache = cache_of_two(&view);
    cache.record_reads(&view.timetable, &view.index, day(&view, 1), 1, None).unwrap();
    assert!(!holds(&cache, &view, 1));
    read_often(&cache, &view, 1, None);
    assert!(holds(&cache, &view, 1));
}

#[test]
fn the_day_that_was_used_longest_ago_is_evicted() {
    let snapshot = week(Pages::None).snapshot();
    let view = View::of(&snapshot).unwrap();
    let cache = cache_of_two(&view);
    read_often(&cache, &view, 1, None);
    read_often(&cache, &view, 2, None);
    assert!(holds(&cache, &view, 2) && holds(&cache, &view, 1));
    read_often(&cache, &view, 3, None);
    assert_eq!([1, 2, 3].map(|day| holds(&cache, &view, day)), [true, false, true]);
}

#[test]
fn a_pinned_day_is_never_evicted() {
    let snapshot = week(Pages::None).snapshot();
    let view = View::of(&snapshot).unwrap();
    let cache = cache_of_two(&view);
    cache.pin(&view.timetable, &view.index, [day(&view, 1)].into_iter()).unwrap();
    (2..5).for_each(|day| read_often(&cache, &view, day, None));
    assert!(holds(&cache, &view, 1) && holds(&cache, &view, 4));
}

#[test]
fn a_query_past_its_deadline_flattens_nothing_and_leaves_the_room_free() {
    let snapshot = week(Pages::None).snapshot();
    let view = View::of(&snapshot).unwrap();
    let cache = cache_of_two(&view);
    (1..5).for_each(|day| read_often(&cache, &view, day, Some(Instant::now())));
    assert_eq!(cache.bytes(), 0);
    read_often(&cache, &view, 1, None);
    read_often(&cache, &view, 2, None);
    assert!(holds(&cache, &view, 1) && holds(&cache, &view, 2));
}
