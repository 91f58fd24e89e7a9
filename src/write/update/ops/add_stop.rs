//! Adds a stop, with the links that a build would give it.

use std::collections::{BTreeMap, BTreeSet};

use super::fields::{Direction, Fields, required};
use crate::format::edits::{AddedStop, AddedWalk};
use crate::format::timetable::Walking;
use crate::model::limits::MAX_WALKS_PER_STOP;
use crate::model::{DAY, Id, Position, Result, StopId};
use crate::write::update::{Transaction, rejected};

/// Every reader holds the added stops on its heap.
const MAX_ADDED_STOPS: usize = 10_000;

type Walks = BTreeMap<(StopId, StopId), u32>;

impl Transaction<'_> {
    pub(super) fn add_stop(&mut self, fields: &Fields) -> Result<()> {
        let id = required(&fields.stop_id, "stop_id")?;
        if id.is_empty() {
            return Err(rejected("`stop_id` is empty"));
        }
        if self.find_stop(id)?.is_some() {
            return Err(rejected(format!("there is a stop {id:?} already")));
        }
        if self.stops.len() == MAX_ADDED_STOPS {
            return Err(rejected(format!(
                "a log holds at most {MAX_ADDED_STOPS} added stops; compact it first"
            )));
        }
        let position = match (fields.lat, fields.lon) {
            (None, None) => None,
            (Some(lat), Some(lon)) if (Position { lat, lon }).is_valid() && (lat, lon) != (0.0, 0.0) => {
                Some(Position { lat, lon })
            }
            _ => {
                return Err(rejected(
                    "give both `lat` (-90 to 90) and `lon` (-180 to 180), other than 0,0, or neither",
                ));
            }
        };
        let own = StopId::at(self.view.timetable.stops.len() + self.stops.len());
        let mut walks = self.default_walks(own, position)?;
        let stated = self.stated_walks(own, fields)?;
        walks.extend(&stated);
        self.check_walk_counts(own, &walks)?;
        let timetable = &self.view.timetable;
        let neighbour =
            walks.keys().map(|ends| ends.0.min(ends.1)).find(|stop| stop.index() < timetable.stops.len());
        self.stops.push(AddedStop {
            id: id.clone(),
            name: required(&fields.name, "name")?.clone(),
            platform_code: fields.platform_code.clone().unwrap_or_default(),
            position,
            zone: neighbour
                .map_or(Ok(timetable.params()?.main_zone), |stop| timetable.stop(stop).map(|at| at.zone))?,
            walks: walks
                .into_iter()
                .map(|((from, to), seconds)| AddedWalk {
                    from,
                    to,
                    seconds,
                    stated: stated.contains_key(&(from, to)),
                })
                .collect(),
        });
        Ok(())
    }

    fn default_walks(&self, own: StopId, position: Option<Position>) -> Result<Walks> {
        let options = self.view.timetable.meta()?.options;
        let mut walks = Walks::from([((own, own), options.change_seconds)]);
        let Some(here) = position.filter(|_| options.walk_radius > 0.0) else { return Ok(walks) };
        let in_base = self
            .view
            .timetable
            .stops
            .all()?
            .iter()
            .map(|stop| stop.position().filter(|_| !stop.is_pathway_node()));
        for (index, there) in in_base.chain(self.stops.iter().map(|stop| stop.position)).enumerate() {
            let other = StopId::at(index);
            if there.is_some_and(|there| here.distance(there) <= options.walk_radius)
                && self.is_boardable(other)?
            {
                let seconds = Walking::new(&options).seconds(position, there);
                walks.extend([((own, other), seconds), ((other, own), seconds)]);
            }
        }
        Ok(walks)
    }

    fn stated_walks(&self, own: StopId, fields: &Fields) -> Result<Walks> {
        let mut walks = Walks::new();
        for walk in fields.walks.iter().flatten() {
            if walk.seconds > DAY as u32 {
                return Err(rejected(format!("the walk to {:?} takes more than a day", walk.stop_id)));
            }
            for other in self.platforms(self.stop_named(&walk.stop_id)?)? {
                walks.extend((walk.direction != Direction::In).then_some(((own, other), walk.seconds)));
                walks.extend((walk.direction != Direction::Out).then_some(((other, own), walk.seconds)));
            }
        }
        Ok(walks)
    }

    /// Holds both ends to the limit of a build, or the log could never be compacted.
    fn check_walk_counts(&self, own: StopId, walks: &Walks) -> Result<()> {
        let mut counts = BTreeMap::<StopId, usize>::new();
        for from in walks.keys().map(|ends| ends.0).collect::<BTreeSet<_>>() {
            counts.insert(from, self.view.timetable.links_from(from)?.len());
        }
        let earlier = self.stops.iter().flat_map(|stop| &stop.walks).map(|walk| walk.from);
        for from in earlier.chain(walks.keys().map(|ends| ends.0)) {
            counts.entry(from).and_modify(|count| *count += 1);
        }
        match counts.into_iter().find(|&(_, count)| count > MAX_WALKS_PER_STOP + 1) {
            Some((stop, _)) => {
                let whose = if stop == own { "this stop" } else { "a stop next to it" };
                Err(rejected(format!("{whose} would have more than {MAX_WALKS_PER_STOP} walks")))
            }
            None => Ok(()),
        }
    }
}
