//! Goes through the entities of one message. An entity is skipped by rejecting it before it edits anything.

use std::collections::BTreeSet;

use prost::Message;
use rustc_hash::FxHashMap;

use super::message::{FeedEntity, TripUpdate, trip};
use super::tally::Tally;
use super::times::keep_passed;
use crate::format::alerts::StoredAlert;
use crate::format::edits::{Change, Headsigns, Layer};
use crate::model::{Date, Error, Result, RouteId, RunId, StopId, TripId};
use crate::write::update::{Transaction, rejected};

/// A trip with the most stops takes far less. Decoded, an entity can be many times larger.
const MAX_ENTITY_BYTES: usize = 1 << 20;

pub(super) struct Reading<'t, 'a> {
    pub transaction: &'t mut Transaction<'a>,
    pub source: &'t str,
    /// What the database puts before the source's ids.
    pub prefix: String,
    /// The time of the message, in Unix seconds.
    pub now: i64,
    /// It replaces all that the source said before.
    pub is_full: bool,
    /// The runs that it has spoken of so far.
    pub spoken: BTreeSet<(Date, RunId)>,
    /// The source's alerts as they stand so far.
    pub alerts: Vec<StoredAlert>,
    /// Producers that move from `ADDED` to `NEW` and `DUPLICATED` state each trip in both ways.
    pub restated_ids: BTreeSet<String>,
    pub trips_by_route: Option<FxHashMap<RouteId, Vec<TripId>>>,
    pub tally: Tally,
    /// The id of the entity at hand.
    entity: String,
    /// For a differential message, the run of each entity before it.
    earlier_entities: FxHashMap<String, (Date, RunId)>,
}

/// The run that a trip update is about.
pub(super) enum Match {
    Run(Date, RunId),
    /// Not the run that the update names, but the one that it must mean. One that names it goes first.
    Guess(Date, RunId),
    /// A start that is not on the grid of a trip that only keeps a headway.
    Between(Date, RunId),
}

/// Whether an entity has had its turn.
#[derive(PartialEq)]
enum Turn {
    Done,
    /// What it means depends on the other entities.
    Later,
}

impl<'t, 'a> Reading<'t, 'a> {
    pub(super) fn new(
        transaction: &'t mut Transaction<'a>,
        source: &'t str,
        prefix: String,
        now: i64,
        is_full: bool,
    ) -> Result<Self> {
        let mut earlier_entities = FxHashMap::default();
        let state = transaction.state.sources.get(source).filter(|_| !is_full);
        for date in state.map(|state| state.dates.clone()).unwrap_or_default() {
            for (&run, edit) in &transaction.day(date)?.runs {
                let layer = edit.layer_of(Some(source)).filter(|layer| !layer.entity.is_empty());
                earlier_entities.extend(layer.map(|layer| (layer.entity.clone(), (date, run))));
            }
        }
        Ok(Self {
            alerts: if is_full { Vec::new() } else { transaction.alerts_of(source)? },
            transaction,
            source,
            prefix,
            now,
            is_full,
            spoken: BTreeSet::new(),
            restated_ids: BTreeSet::new(),
            trips_by_route: None,
            tally: Tally::default(),
            entity: String::new(),
            earlier_entities,
        })
    }

    pub(super) fn read(&mut self, entities: &[Vec<u8>]) -> Result<()> {
        let mut later = Vec::new();
        let mut alerts = Vec::new();
        for (number, bytes) in (1..).zip(entities) {
            let Some(mut entity) = decode(bytes) else {
                self.tally.skipped(&format!("entity {number}"), "the entity cannot be decoded".into());
                continue;
            };
            // They come last, since one may be about a trip that this message adds.
            if let Some(alert) = entity.alert.take().filter(|_| !entity.is_deleted) {
                alerts.push((entity.id.clone(), alert));
            }
            if self.read_entity(number, &entity, false)? == Turn::Later {
                later.push((number, entity));
            }
        }
        later.iter().try_for_each(|(number, entity)| self.read_entity(*number, entity, true).map(drop))?;
        alerts.into_iter().try_for_each(|(id, alert)| self.read_alert(id, &alert))
    }

    fn read_entity(&mut self, number: u64, entity: &FeedEntity, is_last_turn: bool) -> Result<Turn> {
        let trip_id = entity.trip_update.as_ref().map_or("", |update| &update.trip.trip_id);
        let name = [trip_id, &entity.id].into_iter().find(|id| !id.is_empty());
        let name = name.map_or_else(|| format!("entity {number}"), str::to_owned);
        self.entity.clone_from(&entity.id);
        let outcome = match (&entity.trip_update, entity.is_deleted) {
            (None, false) => return Ok(Turn::Done),
            (update, true) => self.delete(update.as_ref()).map(|()| Turn::Done),
            (Some(update), false) => self.apply(update, is_last_turn),
        };
        match outcome {
            Ok(Turn::Later) => return Ok(Turn::Later),
            Ok(Turn::Done) => self.tally.matched(&name),
            Err(Error::Rejected { message, .. }) => {
                self.tally.misfits += u64::from(!entity.is_deleted);
                self.tally.skipped(&name, message);
            }
            Err(error) => return Err(error),
        }
        Ok(Turn::Done)
    }

    fn apply(&mut self, update: &TripUpdate, is_last_turn: bool) -> Result<Turn> {
        if update.trip.modified_trip.is_some() {
            return Err(rejected("trip modifications are not supported"));
        }
        match update.trip.relationship {
            trip::ADDED if !is_last_turn => return Ok(Turn::Later),
            trip::ADDED if self.restated_ids.contains(&update.trip.trip_id) => {
                return Err(rejected("the ADDED trip is also stated as NEW or DUPLICATED"));
            }
            trip::ADDED | trip::NEW => self.add_new(update)?,
            trip::DUPLICATED => self.add_duplicate(update)?,
            trip::SCHEDULED | trip::UNSCHEDULED | trip::CANCELED | trip::DELETED | trip::REPLACEMENT => {
                match self.find_run(update)? {
                    Match::Guess(..) | Match::Between(..) if !is_last_turn => return Ok(Turn::Later),
                    Match::Run(date, run) | Match::Guess(date, run) => {
                        self.update_run(update, date, run, 0)?
                    }
                    Match::Between(date, start) => self.update_between(update, date, start)?,
                }
            }
            _ => return Err(rejected("its schedule_relationship is unknown")),
        }
        Ok(Turn::Done)
    }

    /// `moved` is how much later than the schedule says the run was planned to start.
    pub(super) fn update_run(
        &mut self,
        update: &TripUpdate,
        date: Date,
        run: RunId,
        moved: i32,
    ) -> Result<()> {
        self.check_unspoken(date, run)?;
        let service_start = self.service_start(self.route_of(date, run)?, date)?;
        let news = match update.trip.relationship {
            trip::CANCELED => Some((Change::Cancelled, Headsigns::default())),
            trip::DELETED => Some((Change::Deleted, Headsigns::default())),
            trip::REPLACEMENT => {
                let (calls, headsigns) = self.stated_calls(update, service_start)?;
                Some((Change::Revised(calls), headsigns))
            }
            _ => {
                let planned = self.transaction.planned_calls(date, run)?;
                let mut calls = planned.clone();
                calls.iter_mut().for_each(|call| call.move_plan(moved));
                let headsigns = self.predict(update, &mut calls, service_start)?;
                if let Some(earlier) = self.transaction.edit(date, run)?.layer_of(Some(self.source))
                    && moved == 0
                {
                    keep_passed(&mut calls, &earlier.change.applied_to(&planned), self.now - service_start);
                }
                self.transaction.spend(calls.len())?;
                let headsigns = headsigns.or((moved != 0).then(Headsigns::default));
                headsigns.map(|headsigns| (Change::between(&planned, calls), headsigns))
            }
        };
        self.say(date, run, news)
    }

    pub(super) fn check_unspoken(&self, date: Date, run: RunId) -> Result<()> {
        match self.spoken.contains(&(date, run)) {
            true => Err(rejected("an earlier entity is about the same run")),
            false => Ok(()),
        }
    }

    /// What is only said again keeps its place, so an operator's delay stands until the source has news.
    pub(super) fn say(&mut self, date: Date, run: RunId, news: Option<(Change, Headsigns)>) -> Result<()> {
        let source = Some(self.source);
        let edit = self.transaction.edit(date, run)?;
        match news {
            Some((change, headsigns)) => {
                let layer = Layer { entity: self.entity.clone(), headsigns, ..Layer::new(source, change) };
                match edit.layer_of(source) {
                    Some(earlier) if *earlier == layer => {}
                    Some(earlier) if earlier.change == layer.change => edit.amend(layer),
                    _ => edit.lay(layer),
                }
            }
            None => edit.withdraw(source),
        }
        self.spoken.insert((date, run));
        // In a differential message, an entity replaces the one with its id, whichever run that was about.
        let replaced = self.earlier_entities.remove(&self.entity);
        replaced.map_or(Ok(()), |(date, run)| self.withdraw_unless_spoken(date, run))
    }

    /// Deletes the entity at hand, which its id names, or else its trip.
    fn delete(&mut self, update: Option<&TripUpdate>) -> Result<()> {
        let alerts = self.alerts.len();
        self.alerts.retain(|alert| alert.id != self.entity);
        let found = match (self.earlier_entities.remove(&self.entity), update) {
            (Some((date, run)), _) => Match::Run(date, run),
            _ if self.alerts.len() < alerts => return Ok(()),
            (None, Some(update)) => self.find_run(update)?,
            (None, None) => return Err(rejected("no earlier entity has the id of a deleted one")),
        };
        match found {
            Match::Run(date, run) | Match::Guess(date, run) => self.withdraw_unless_spoken(date, run),
            Match::Between(..) => Err(rejected("a deleted entity names no run with an earlier update")),
        }
    }

    pub(super) fn withdraw_unless_spoken(&mut self, date: Date, run: RunId) -> Result<()> {
        if !self.spoken.contains(&(date, run)) {
            self.tally.withdrawn += self.transaction.withdraw(self.source, date, |other| other == run)?;
        }
        Ok(())
    }

    /// Takes back what a full message did not say again, and notes where the source now has a say.
    pub(super) fn withdraw_the_rest(&mut self) -> Result<()> {
        let spoken = std::mem::take(&mut self.spoken);
        let state = self.transaction.state.sources.entry(self.source.to_owned()).or_default();
        let earlier = if self.is_full { std::mem::take(&mut state.dates) } else { BTreeSet::new() };
        state.dates.extend(spoken.iter().map(|&(date, _)| date));
        for date in earlier {
            self.tally.withdrawn +=
                self.transaction.withdraw(self.source, date, |run| !spoken.contains(&(date, run)))?;
        }
        Ok(())
    }

    /// An id of the message as the database has it.
    pub(super) fn full_id(&self, id: &str) -> String {
        [&self.prefix, id].concat()
    }

    pub(super) fn find_stop(&self, id: &str) -> Result<Option<StopId>> {
        Ok(if id.is_empty() { None } else { self.transaction.find_stop(&self.full_id(id))? })
    }

    pub(super) fn service_start(&self, route: RouteId, date: Date) -> Result<i64> {
        Ok(self.transaction.view.timetable.route_clock(route)?.service_start(date))
    }

    fn route_of(&self, date: Date, run: RunId) -> Result<RouteId> {
        match self.transaction.added_trip(date, run) {
            Some(added) => Ok(added.route),
            None => Ok(self.transaction.view.timetable.trip(run.trip)?.route),
        }
    }
}

fn decode(bytes: &[u8]) -> Option<FeedEntity> {
    (bytes.len() <= MAX_ENTITY_BYTES).then(|| FeedEntity::decode(bytes).ok()).flatten()
}
