//! Looks up the runs of one line that the filters allow.

use std::ops::Range;

use crate::database::{DayRun, Event, NetworkDay, Window};
use crate::format::timetable::Visit;
use crate::model::{LineId, RunKey};
use crate::query::filters::{Sieve, Verdict};
use crate::storage::Checked;

#[derive(Clone, Copy)]
pub(super) struct KeyedRun<'a> {
    pub key: RunKey,
    pub run: DayRun<'a>,
}

pub(super) struct Step {
    /// The earliest allowed run that was passed.
    pub caught: Option<RunKey>,
    /// The last run that leaves too early, allowed or not.
    pub missed: Option<RunKey>,
}

pub(super) struct LineRuns<'a> {
    window: &'a Window<'a>,
    line: LineId,
    /// Unless it allows them all.
    sieve: Option<&'a Sieve<'a>>,
}

impl<'a> LineRuns<'a> {
    /// None if the filters allow no run of the line.
    #[inline(always)]
    pub(super) fn new(window: &'a Window<'a>, sieve: &'a Sieve<'a>, line: LineId) -> Checked<Option<Self>> {
        Ok(match sieve.judge_line(line)? {
            Verdict::None => None,
            Verdict::Some => Some(Self { window, line, sieve: Some(sieve) }),
            Verdict::All => Some(Self { window, line, sieve: None }),
        })
    }

    #[inline(always)]
    fn allows(&self, day: &NetworkDay<'a>, run: &DayRun<'a>) -> Checked<bool> {
        self.sieve.map_or(Ok(true), |sieve| sieve.allows_run(day, run))
    }

    /// The first that leaves a slot within `times` and is `wanted`, which is also given its departure.
    #[inline(always)]
    pub(super) fn first(
        &self,
        visit: &Visit,
        times: Range<i32>,
        wanted: impl Fn(&NetworkDay<'a>, &DayRun<'a>, i32) -> Checked<bool>,
    ) -> Checked<Option<KeyedRun<'a>>> {
        let take = |key, departure| {
            let day = self.window.day_of(key)?;
            let run = self.window.run(self.line, key)?;
            Ok((wanted(day, &run, departure)? && self.allows(day, &run)?).then_some(KeyedRun { key, run }))
        };
        let mut found = Ok(None);
        self.window.runs_at(visit, Event::Departure, times, |key, departure| {
            found = take(key, departure);
            matches!(found, Ok(None))
        })?;
        found
    }

    /// Goes back from `key`, or else from the end of the window, for as long as runs leave `position` at or after `time`.
    #[inline(always)]
    pub(super) fn step_back(&self, key: Option<RunKey>, position: u16, time: i32) -> Checked<Step> {
        let days = key.map_or(self.window.days.len(), |key| key.day() + 1);

        let mut caught = None;
        for (index, day) in self.window.days.iter().enumerate().take(days).rev() {
            let end = key.filter(|key| key.day() == index).map(RunKey::place);
            let Some(runs) = day.line(self.line)? else { continue };
            for place in (0..end.unwrap_or(runs.places())).rev() {
                let Some(departure) = runs.time(place, position, Event::Departure)? else { continue };
                let key = RunKey::new(index as i32, place);
                if departure < time {
                    return Ok(Step { caught, missed: Some(key) });
                }
                if self.sieve.is_none() || self.allows(day, &self.run(key)?.run)? {
                    caught = Some(key);
                }
            }
        }
        Ok(Step { caught, missed: None })
    }

    #[inline(always)]
    pub(super) fn run(&self, key: RunKey) -> Checked<KeyedRun<'a>> {
        Ok(KeyedRun { key, run: self.window.run(self.line, key)? })
    }
}
