//! Goes through the entities of one message. An entity is skipped by rejecting it before it edits anything.

use std::collections::BTreeSet;

use prost::Message;
use rustc_hash::FxHashMap;

use super::message::{FeedEntity, TripUpdate, trip};
use super::tally::Tally;
use crate::format::edits::Change;
use crate::model::{Date, Error, Result, RouteId, RunId, StopId, TripId};
use crate::write::update::{Transaction, rejected};

/// A trip with the most stops takes far less. Decoded, an entity can be many times larger.
const MAX_ENTITY_BYTES: usize = 1 << 20;

pub(super) struct Reading<'t, 'a> {
    pub transaction: &'t mut Transaction<'a>,
    pub source: &'t str,
    prefix: String,
    /// The time of the message, in Unix seconds.
    pub now: i64,
    /// It replaces all that the source said before.
    pub is_full: bool,
    /// The runs that it has spoken of so far.
    pub spoken: BTreeSet<(Date, RunId)>,
    /// Producers that move from `ADDED` to `NEW` and `DUPLICATED` state each trip in both ways.
    pub restated_ids: BTreeSet<String>,
    pub trips_by_route: Option<FxHashMap<RouteId, Vec<TripId>>>,
    pub tally: Tally,
}

pub(super) enum Match {
    Run(Date, RunId),
    /// A start that is not on the grid of a trip that only keeps a headway.
    Between(Date, RunId),
}

/// Whether a trip update has had its turn.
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
    ) -> Self {
        let (spoken, restated_ids, trips_by_route, tally) = Default::default();
        Self { transaction, source, prefix, now, is_full, spoken, restated_ids, trips_by_route, tally }
    }

    pub(super) fn read(&mut self, entities: &[Vec<u8>]) -> Result<()> {
        let mut later = Vec::new();
        for entity in (1..).zip(entities) {
            if self.read_entity(entity, false)? == Turn::Later {
                later.push(entity);
            }
        }
        later.into_iter().try_for_each(|entity| self.read_entity(entity, true).map(drop))
    }

    fn read_entity(&mut self, (number, bytes): (u64, &Vec<u8>), is_last_turn: bool) -> Result<Turn> {
        let by_number = || format!("entity {number}");
        let Some(Ok(entity)) = (bytes.len() <= MAX_ENTITY_BYTES).then(|| FeedEntity::decode(&bytes[..]))
        else {
            self.tally.skipped(&by_number(), "the entity cannot be decoded".into());
            return Ok(Turn::Done);
        };
        let trip_id = entity.trip_update.as_ref().map_or("", |update| &update.trip.trip_id);
        let name =
            [trip_id, &entity.id].into_iter().find(|id| !id.is_empty()).map_or_else(by_number, str::to_owned);
        let outcome = match (&entity.trip_update, entity.is_deleted) {
            (None, false) => return Ok(Turn::Done),
            (None, true) => Err(rejected("a deleted entity names no trip")),
            (Some(update), true) => self.withdraw(update).map(|()| Turn::Done),
            (Some(update), false) => self.apply(update, is_last_turn),
        };
        match outcome {
            Ok(Turn::Later) => return Ok(Turn::Later),
            Ok(Turn::Done) => self.tally.matched(&name),
            Err(Error::Rejected { message, .. }) => self.tally.skipped(&name, message),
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
                    Match::Run(date, run) => self.update_run(update, date, run, 0)?,
                    Match::Between(..) if !is_last_turn => return Ok(Turn::Later),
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
        let change = match update.trip.relationship {
            trip::CANCELED => Some(Change::Cancelled),
            trip::DELETED => Some(Change::Deleted),
            trip::REPLACEMENT => {
                let (_, calls) =
                    self.stated_calls(update, self.service_start(self.route_of(date, run)?, date)?)?;
                Some(Change::Revised(calls))
            }
            _ => {
                let planned = self.transaction.planned_calls(date, run)?;
                let mut calls = planned.clone();
                calls.iter_mut().for_each(|call| call.move_plan(moved));
                let service_start = self.service_start(self.route_of(date, run)?, date)?;
                let has_news = self.predict(update, &mut calls, service_start)? || moved != 0;
                self.transaction.spend(calls.len())?;
                has_news.then(|| Change::between(&planned, calls))
            }
        };
        self.say(date, run, change)
    }

    pub(super) fn check_unspoken(&self, date: Date, run: RunId) -> Result<()> {
        match self.spoken.contains(&(date, run)) {
            true => Err(rejected("an earlier entity is about the same run")),
            false => Ok(()),
        }
    }

    /// What is only said again keeps its place, so an operation stands until the source has news.
    pub(super) fn say(&mut self, date: Date, run: RunId, change: Option<Change>) -> Result<()> {
        let source = Some(self.source);
        let edit = self.transaction.edit(date, run)?;
        match change {
            Some(change) if edit.change_by(source) != Some(&change) => edit.lay(source, change),
            Some(_) => {}
            None => edit.withdraw(source),
        }
        self.spoken.insert((date, run));
        Ok(())
    }

    fn withdraw(&mut self, update: &TripUpdate) -> Result<()> {
        match self.find_run(update)? {
            Match::Run(date, run) if !self.spoken.contains(&(date, run)) => {
                self.withdraw_from(date, |other| other == run)
            }
            _ => Err(rejected("a deleted entity names no run with an earlier update")),
        }
    }

    fn withdraw_from(&mut self, date: Date, is_meant: impl Fn(RunId) -> bool) -> Result<()> {
        let source = Some(self.source);
        self.transaction.day(date)?.runs.retain(|&run, edit| {
            if is_meant(run) {
                edit.withdraw(source);
            }
            !is_meant(run) || edit.added.as_ref().is_none_or(|added| added.source.as_deref() != source)
        });
        Ok(())
    }

    /// Takes back what a full message did not say again, and notes where the source now has a say.
    pub(super) fn withdraw_the_rest(&mut self) -> Result<()> {
        let spoken = std::mem::take(&mut self.spoken);
        let state = self.transaction.state.sources.entry(self.source.to_owned()).or_default();
        let earlier = if self.is_full { std::mem::take(&mut state.dates) } else { BTreeSet::new() };
        state.dates.extend(spoken.iter().map(|&(date, _)| date));
        earlier
            .into_iter()
            .try_for_each(|date| self.withdraw_from(date, |run| !spoken.contains(&(date, run))))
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
