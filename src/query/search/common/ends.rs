//! The first and the last walk.

use crate::database::View;
use crate::format::timetable::{FAR, Link, NEVER};
use crate::model::{Id, StopId};
use crate::query::places::{Place, PlaceKind};
use crate::storage::Checked;

/// A stop at which a journey can board first or alight last.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Access {
    pub stop: StopId,
    pub seconds: i32,
    /// The stop of the place that the walk joins it to, or itself.
    pub via: StopId,
}

/// The quickest access to each stop, sorted by stop.
#[derive(Clone, Debug, Default)]
pub(crate) struct Accesses(pub Vec<Access>);

impl Accesses {
    pub(crate) fn from_origin(view: &View<'_>, place: &Place) -> Checked<Self> {
        Self::around(place, |stop| view.links_from(stop))
    }

    pub(crate) fn to_destination(view: &View<'_>, place: &Place) -> Checked<Self> {
        Self::around(place, |stop| view.links_to(stop))
    }

    fn around<'a, L: Iterator<Item = &'a Link>>(
        place: &Place,
        links: impl Fn(StopId) -> Checked<L>,
    ) -> Checked<Self> {
        let mut all = Vec::with_capacity(16);
        for &(via, seconds) in &place.stops {
            all.push(Access { stop: via, seconds, via });
            if matches!(place.kind, PlaceKind::Stop(_)) {
                let walks = links(via)?.filter(|link| link.walk != NEVER);
                all.extend(walks.map(|link| Access {
                    stop: link.stop,
                    seconds: link.walk.min(FAR as u32) as i32,
                    via,
                }));
            }
        }
        all.sort_unstable_by_key(|access| {
            (access.stop, access.seconds, access.via != access.stop, access.via)
        });
        all.dedup_by_key(|access| access.stop);
        Ok(Self(all))
    }

    #[inline]
    pub(crate) fn at(&self, stop: StopId) -> Option<&Access> {
        self.0.get(self.0.binary_search_by_key(&stop.index(), |access| access.stop.index()).ok()?)
    }
}

/// The way from one place to another without a ride.
#[derive(Clone, Copy)]
pub(crate) struct DirectWalk {
    pub seconds: i32,
    /// The stops at its ends, where those are stops.
    pub from: Option<StopId>,
    pub to: Option<StopId>,
}

impl DirectWalk {
    /// `first_walks` are the accesses of `from`.
    pub(crate) fn between(
        view: &View<'_>,
        from: &Place,
        first_walks: &Accesses,
        to: &Place,
    ) -> Checked<Option<Self>> {
        if let (PlaceKind::Around(start, radius), PlaceKind::Around(end, other_radius)) = (from.kind, to.kind)
        {
            if start.distance(end) > radius.max(other_radius) {
                return Ok(None);
            }
            return Ok(Some(Self {
                seconds: view.timetable.walking()?.on_foot(start, end) as i32,
                from: None,
                to: None,
            }));
        }
        let as_stop = |place: &Place, stop, seconds| {
            (matches!(place.kind, PlaceKind::Stop(_)) || seconds == 0).then_some(stop)
        };
        let walks = to.stops.iter().filter_map(|&(stop, seconds)| {
            // Walks are never chained.
            let access = first_walks
                .at(stop)
                .filter(|access| seconds == 0 || access.seconds == 0)
                .filter(|access| access.via == stop || matches!(to.kind, PlaceKind::Stop(_)))?;
            Some(Self {
                seconds: access.seconds + seconds,
                from: as_stop(from, access.via, access.seconds),
                to: as_stop(to, stop, seconds),
            })
        });
        Ok(walks.min_by_key(|walk| (walk.seconds, walk.from != walk.to)))
    }
}
