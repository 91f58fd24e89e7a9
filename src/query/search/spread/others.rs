//! The many places that a spread is held against.

use std::sync::OnceLock;

use super::question::Direction;
use crate::database::{Snapshot, View};
use crate::model::{Id, Result, StopId};
use crate::query::places::{Place, check_place};
use crate::query::search::unpacked::Pool;

/// Places with their walks, prepared once for any number of spreads and threads.
///
/// For a [`Spread::arrive_by`](crate::Spread::arrive_by) they are the origins.
///
/// It also keeps the runs that its spreads have ridden, which makes the next ones several times as quick. That takes
/// up to 96 MiB for each thread, until it is dropped.
#[derive(Clone, Debug)]
pub struct Destinations {
    pub(super) places: Vec<Place>,
    /// For each direction of a spread.
    walks: [OnceLock<Walks>; 2],
    pub(super) unpacked: Pool,
}

/// The walks of all places, by their stop, so that only stops with news need be looked at.
#[derive(Clone, Debug)]
pub(super) struct Walks {
    /// Where the walks of each stop end.
    ends: Vec<u32>,
    /// The number of a place, and the seconds.
    walks: Vec<(u32, i32)>,
}

impl Walks {
    fn new(view: &View<'_>, places: &[Place], direction: Direction) -> Result<Self> {
        let mut all = Vec::new();
        for (place, number) in places.iter().zip(0..) {
            let walks = direction.opposite().walks(view, place)?.0;
            all.extend(walks.iter().map(|walk| (walk.stop, number, walk.seconds)));
        }
        all.sort_unstable();
        let end_of = |stop| all.partition_point(|walk| walk.0.index() <= stop) as u32;
        let ends = (0..view.stop_count()).map(end_of).collect();
        Ok(Self { ends, walks: all.into_iter().map(|(_, number, seconds)| (number, seconds)).collect() })
    }

    pub(super) fn at(&self, stop: StopId) -> &[(u32, i32)] {
        let Some(&end) = self.ends.get(stop.index()) else { return &[] };
        let start = stop.index().checked_sub(1).map_or(0, |before| self.ends[before]);
        &self.walks[start as usize..end as usize]
    }
}

impl Destinations {
    /// Fails if the places mean nothing in this view.
    pub(super) fn walks(&self, view: &View<'_>, direction: Direction) -> Result<&Walks> {
        self.places.iter().try_for_each(|place| check_place(view, place, "to"))?;
        let cell = &self.walks[direction as usize];
        match cell.get() {
            Some(walks) => Ok(walks),
            None => Walks::new(view, &self.places, direction).map(|walks| cell.get_or_init(|| walks)),
        }
    }
}

/// See [`Snapshot::destinations`].
pub(crate) fn destinations(snapshot: &Snapshot, places: &[Place]) -> Result<Destinations> {
    let destinations =
        Destinations { places: places.to_vec(), walks: Default::default(), unpacked: Pool::default() };
    destinations.walks(&View::of(snapshot)?, Direction::Leaving)?;
    Ok(destinations)
}
