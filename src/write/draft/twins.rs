//! Finds trips that would run twice, because feeds repeat each other.
//!
//! Two trips are *twins* if they call at the same places at the same times. Ids play no part, as each
//! version of a feed has new ones. A few twins are normal: two railways both list the train that crosses
//! their border. Many mean that two feeds are versions of one network.

use std::collections::BTreeMap;
use std::hash::{BuildHasher, Hash, Hasher};

use rustc_hash::{FxBuildHasher, FxHashMap, FxHasher};

use super::Draft;
use crate::model::{Date, DaySet, FeedInfo, Id, Warning};

/// Feeds are versions of one network if one in so many of the smaller one's trips has a twin in the other.
const VERSION_SHARE: usize = 4;
/// A feed repeats itself if at least half of its trips, and at least so many, have a twin on the same date.
const FEWEST_REPEATS: usize = 10;
/// How many twins, in the order of their first dates, each trip is compared with.
const MOST_COMPARED: usize = 16;

/// A trip, which sorts next to its twins.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Mark {
    signature: u64,
    first_date: Date,
    feed: usize,
    service: u32,
}

/// What two feeds, or a feed and itself, have in common. Twins count once.
#[derive(Default)]
struct Common {
    trips: usize,
    on_one_date: usize,
}

/// Gives each draft, which holds one feed, its dates, its other versions and the warnings about them.
pub(super) fn compare(drafts: &mut [Draft]) {
    for draft in drafts.iter_mut() {
        let services = || draft.trips.iter().map(|trip| &draft.services[trip.service as usize]);
        let first_date = services().filter_map(DaySet::first).min();
        let last_date = services().filter_map(DaySet::last).max();
        draft.feeds[0] = FeedInfo { first_date, last_date, ..draft.feeds[0].clone() };
    }
    let common = count_twins(drafts);
    let size = |feed| common[&(feed, feed)].trips;
    for (&(one, other), found) in &common {
        if one == other {
            if found.on_one_date >= FEWEST_REPEATS.max(size(one).div_ceil(2)) {
                let message = "most trips stand twice on some dates, with the same stops and times; \
                               the feed may hold two versions of its timetable that overlap";
                report(&mut drafts[one], "repeated-trips", message.to_owned(), false);
            }
        } else if found.trips * VERSION_SHARE >= size(one).min(size(other)) {
            let [earlier, later] = [one, other].map(|feed| drafts[feed].feeds[0].clone());
            if found.on_one_date > 0 {
                let (kind, message) = overlap(&earlier, &later);
                report(&mut drafts[other], kind, message, false);
            }
            drafts[one].feeds[0].versions.push(later.name);
            drafts[other].feeds[0].versions.push(earlier.name);
        }
    }
    note_feeds_that_have_run_out(drafts);
}

fn count_twins(drafts: &[Draft]) -> BTreeMap<(usize, usize), Common> {
    let mut marks: Vec<Mark> =
        drafts.iter().enumerate().flat_map(|(feed, draft)| marks(feed, draft)).collect();
    marks.sort_unstable();
    marks.dedup();
    let dates = |mark: &Mark| &drafts[mark.feed].services[mark.service as usize];
    let mut meetings = FxHashMap::default();
    let mut common = BTreeMap::<_, Common>::new();
    for twins in marks.chunk_by(|a, b| a.signature == b.signature) {
        let mut pairs = BTreeMap::<_, bool>::new();
        for (index, one) in twins.iter().enumerate() {
            pairs.entry((one.feed, one.feed)).or_default();
            for other in twins[index + 1..].iter().take(MOST_COMPARED) {
                let meet = pairs.entry((one.feed.min(other.feed), one.feed.max(other.feed))).or_default();
                let services = (one.feed, one.service, other.feed, other.service);
                *meet = *meet || *meetings.entry(services).or_insert_with(|| dates(one).meets(dates(other)));
            }
        }
        for (pair, meet) in pairs {
            let found = common.entry(pair).or_default();
            found.trips += 1;
            found.on_one_date += usize::from(meet);
        }
    }
    common
}

fn marks(feed: usize, draft: &Draft) -> impl Iterator<Item = Mark> {
    // Positions are rough, as a new version moves stops a little.
    let places = draft.stops.iter().map(|stop| {
        let region = stop.position.map(|at| (at.lat.round() as i32, at.lon.round() as i32));
        FxBuildHasher.hash_one((if stop.name.is_empty() { &stop.id } else { &stop.name }, region))
    });
    let places: Vec<u64> = places.collect();
    draft.trips.iter().filter_map(move |trip| {
        let mut hasher = FxHasher::default();
        trip.calls.iter().for_each(|call| (places[call.stop.index()], call.departure).hash(&mut hasher));
        trip.frequencies.iter().for_each(|row| (row.start, row.end, row.headway).hash(&mut hasher));
        let first_date = draft.services[trip.service as usize].first()?;
        Some(Mark { signature: hasher.finish(), first_date, feed, service: trip.service })
    })
}

fn overlap(earlier: &FeedInfo, later: &FeedInfo) -> (&'static str, String) {
    let name = &earlier.name;
    if earlier.bytes > 0 && (earlier.checksum, earlier.bytes) == (later.checksum, later.bytes) {
        return (
            "duplicate-feed",
            format!("it is a copy of the feed {name:?}, so every trip runs twice; give only one"),
        );
    }
    let dates = earlier.first_date.max(later.first_date).zip(earlier.last_date.min(later.last_date));
    let dates = dates.map_or(String::new(), |(first, last)| format!(" from {first} to {last}"));
    let message = format!(
        "it repeats trips of the feed {name:?}, and both hold the dates{dates}, when those trips run twice; \
         give only one, or end the older version before the newer begins"
    );
    ("overlapping-feeds", message)
}

fn note_feeds_that_have_run_out(drafts: &mut [Draft]) {
    let feeds: Vec<FeedInfo> = drafts.iter().map(|draft| draft.feeds[0].clone()).collect();
    for (feed, draft) in feeds.iter().zip(drafts) {
        let later = feeds.iter().find(|other| other.first_date > feed.last_date);
        let message = match (feed.last_date, later) {
            (None, _) if feeds.len() > 1 => "none of its trips runs on any date that is kept".to_owned(),
            (Some(last), Some(later)) if feed.versions.is_empty() => {
                format!("it ends on {last}, before the feed {:?} begins, so no journey uses both", later.name)
            }
            _ => continue,
        };
        report(draft, "expired-feed", message, true);
    }
}

fn report(draft: &mut Draft, kind: &str, message: String, note: bool) {
    let feed = draft.feeds[0].name.clone();
    draft.warnings.push(Warning {
        feed,
        kind: kind.to_owned(),
        message,
        count: 1,
        locations: Vec::new(),
        note,
    });
}
