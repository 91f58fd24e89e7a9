//! Stops that the log adds, with their links. They are few, so they live on the heap.

use rustc_hash::FxHashMap;

use crate::format::edits::AddedStop;
use crate::format::timetable::{FAR, Link};
use crate::model::{Id, StopId};
use crate::storage::Span;

#[derive(Default)]
pub(crate) struct AddedStops {
    /// The number of the first.
    first: usize,
    stops: Vec<AddedStop>,
    links_from: FxHashMap<StopId, Vec<Link>>,
    links_to: FxHashMap<StopId, Vec<Link>>,
}

impl AddedStops {
    pub(crate) fn new(first: usize, stops: Vec<AddedStop>) -> Self {
        let mut added = Self { first, ..Self::default() };
        for walk in stops.iter().flat_map(|stop| &stop.walks) {
            let change = walk.seconds.min(FAR as u32);
            let walk_time = if walk.from == walk.to { 0 } else { change };
            let link = |stop| Link { stop, change, walk: walk_time, fastest: change, rules: Span::default() };
            added.links_from.entry(walk.from).or_default().push(link(walk.to));
            added.links_to.entry(walk.to).or_default().push(link(walk.from));
        }
        Self { stops, ..added }
    }

    pub(crate) fn all(&self) -> &[AddedStop] {
        &self.stops
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = (StopId, &AddedStop)> {
        (self.first..).map(StopId::at).zip(&self.stops)
    }

    #[inline]
    pub(crate) fn get(&self, stop: StopId) -> Option<&AddedStop> {
        self.stops.get(stop.index().checked_sub(self.first)?)
    }

    /// The links from any stop that have an added stop at either end.
    #[inline]
    pub(crate) fn links_from(&self, stop: StopId) -> &[Link] {
        self.links_from.get(&stop).map_or(&[], Vec::as_slice)
    }

    #[inline]
    pub(crate) fn links_to(&self, stop: StopId) -> &[Link] {
        self.links_to.get(&stop).map_or(&[], Vec::as_slice)
    }
}
