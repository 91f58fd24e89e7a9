//! Joins the stops of one name that lie together into a place.
//!
//! A *site* is a station, or a stop that has none. Sites of one name form a place where hops of at most
//! 500 m join them.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::database::View;
use crate::format::names::{Folded, Places, Standing};
use crate::format::timetable::Stop;
use crate::model::{EARTH_RADIUS, Id, Position, StopId};
use crate::query::journey::describe_stop;
use crate::storage::Checked;

const HOP_METRES: f64 = 500.0;
/// Before the id of any of its stops, it names a whole place.
pub(super) const KEY_PREFIX: &str = "place:";
/// How many hits are weighed at first, and at most, for each place that is wanted.
const HITS_PER_PLACE: [usize; 2] = [4, 256];

/// A stop that a text or a position has led to.
#[derive(Clone, Copy)]
pub(super) struct Hit {
    pub stop: StopId,
    /// It stands for itself and not for its place, unless another hit lies there too.
    pub alone: bool,
}

impl Hit {
    pub(super) fn alone(stop: StopId) -> Self {
        Self { stop, alone: true }
    }

    pub(super) fn place(stop: StopId) -> Self {
        Self { stop, alone: false }
    }
}

/// One thing that a text may mean: a place, or one stop of it.
pub(super) struct Meaning {
    /// The busiest first. Never empty.
    pub members: Rc<[StopId]>,
    /// The first stop that led to it.
    pub hit: StopId,
}

impl Meaning {
    /// The text that means just this.
    pub(super) fn key(&self, view: &View<'_>) -> Checked<String> {
        let prefix = if self.members.len() > 1 { KEY_PREFIX } else { "" };
        Ok(format!("{prefix}{}", describe_stop(view, self.members[0])?.id))
    }
}

/// Works places out as they are asked for, and remembers them.
pub(crate) struct Groups<'v, 'a> {
    view: &'v View<'a>,
    /// For each folded name, its sites whose place is not yet known, from south to north.
    unplaced: FxHashMap<String, Vec<(StopId, Position)>>,
    places: FxHashMap<StopId, Rc<[StopId]>>,
}

impl<'v, 'a> Groups<'v, 'a> {
    pub(crate) fn new(view: &'v View<'a>) -> Self {
        Self { view, unplaced: FxHashMap::default(), places: FxHashMap::default() }
    }

    /// The sites of the place in which `stop` lies, the busiest first.
    pub(crate) fn place_of(&mut self, stop: StopId) -> Checked<Rc<[StopId]>> {
        let site = self.site(stop)?;
        if let Some(place) = self.places.get(&site) {
            return Ok(place.clone());
        }
        let name = Folded::new(describe_stop(self.view, site)?.name).text;
        let mut members = vec![site];
        if let Some(position) = self.position(site)?.filter(|_| !name.is_empty()) {
            if !self.unplaced.contains_key(&name) {
                self.unplaced.insert(name.clone(), self.namesakes(&name)?);
            }
            let reached = take_connected(self.unplaced.entry(name).or_default(), position);
            members.extend(reached.filter(|&other| other != site));
        }
        let standing = |stop| Ok((self.record(stop)?.map(Standing::of).unwrap_or_default(), stop));
        let mut ranked = members.into_iter().map(standing).collect::<Checked<Vec<_>>>()?;
        ranked.sort_unstable();
        let place: Rc<[StopId]> = ranked.into_iter().map(|(_, stop)| stop).collect();
        self.places.extend(place.iter().map(|&member| (member, place.clone())));
        Ok(place)
    }

    /// The first `limit` meanings of the hits that `find` gives when asked for so many. `sift` may drop some.
    pub(super) fn meanings(
        &mut self,
        limit: usize,
        find: impl Fn(usize) -> Checked<Vec<Hit>>,
        sift: impl Fn(Vec<Hit>) -> Checked<Vec<Hit>>,
    ) -> Checked<Vec<Meaning>> {
        let [mut wanted, most] = HITS_PER_PLACE.map(|hits| limit.saturating_mul(hits));
        loop {
            let hits = find(wanted)?;
            let is_all = hits.len() < wanted;
            let meanings = self.merge(&sift(hits)?, limit)?;
            if meanings.len() >= limit || is_all || wanted >= most {
                return Ok(meanings);
            }
            wanted = wanted.saturating_mul(4);
        }
    }

    /// The first `limit` meanings of `hits`, in their order.
    pub(super) fn merge(&mut self, hits: &[Hit], limit: usize) -> Checked<Vec<Meaning>> {
        let mut meanings: Vec<Meaning> = Vec::new();
        let mut listed_at = FxHashMap::<StopId, usize>::default();
        for hit in hits {
            let place = self.place_of(hit.stop)?;
            match listed_at.get(&place[0]).map(|&at| &mut meanings[at]) {
                Some(earlier) if hit.alone && earlier.hit == hit.stop => {}
                Some(earlier) => earlier.members = place,
                None if listed_at.len() == limit => break,
                None => {
                    listed_at.insert(place[0], meanings.len());
                    let members = if hit.alone { Rc::from([hit.stop]) } else { place };
                    meanings.push(Meaning { members, hit: hit.stop });
                }
            }
        }
        Ok(meanings)
    }

    fn record(&self, stop: StopId) -> Checked<Option<&'a Stop>> {
        let in_base = self.view.overlay.stops.get(stop).is_none();
        in_base.then(|| self.view.timetable.stop(stop)).transpose()
    }

    fn site(&self, stop: StopId) -> Checked<StopId> {
        Ok(self.record(stop)?.and_then(|record| record.parent.some()).unwrap_or(stop))
    }

    /// A station without a position lies where its platforms do.
    fn position(&self, site: StopId) -> Checked<Option<Position>> {
        let Some(record) = self.record(site)? else { return Ok(describe_stop(self.view, site)?.position) };
        match (record.position(), self.view.timetable.platforms.span(record.platforms)?.last()) {
            (None, Some(&platform)) => Ok(self.view.timetable.stop(platform)?.position()),
            (position, _) => Ok(position),
        }
    }

    fn namesakes(&self, name: &str) -> Checked<Vec<(StopId, Position)>> {
        let index = Places::open(&self.view.base.container)?;
        let mut sites = Vec::new();
        for &rank in index.ranks_named(&self.view.timetable, name)? {
            let stop = *index.ranked_stops.get(rank as usize)?;
            // Platforms rank after all sites.
            if self.site(stop)? != stop {
                break;
            }
            sites.extend(self.position(stop)?.map(|position| (stop, position)));
        }
        let added = self.view.overlay.stops.iter().filter(|(_, stop)| Folded::new(&stop.name).text == name);
        sites.extend(added.filter_map(|(stop, added)| Some((stop, added.position?))));
        sites.sort_unstable_by(|a, b| a.1.lat.total_cmp(&b.1.lat));
        Ok(sites)
    }
}

/// Takes those of `sites`, which are sorted by latitude, that hops lead to from `start`.
fn take_connected(
    sites: &mut Vec<(StopId, Position)>,
    start: Position,
) -> impl Iterator<Item = StopId> + use<> {
    let band = ((HOP_METRES + 1.0) / EARTH_RADIUS).to_degrees();
    let mut reached = Vec::new();
    let mut open = vec![start];
    while let Some(here) = open.pop() {
        let south = sites.partition_point(|site| site.1.lat < here.lat - band);
        let north = south + sites[south..].partition_point(|site| site.1.lat <= here.lat + band);
        for (stop, position) in sites.extract_if(south..north, |site| here.distance(site.1) <= HOP_METRES) {
            reached.push(stop);
            open.push(position);
        }
    }
    reached.into_iter()
}
