//! Goes through the times at which one can set out, from late to early.

use std::collections::BinaryHeap;

use super::engine::Engine;
use super::start::Start;
use crate::database::Event;
use crate::model::RunKey;
use crate::storage::Checked;

pub(crate) struct Departures<'s> {
    starts: &'s [Start],
    earliest: i32,
    /// For each start, when to set out for its next run, the start's index, and that run's key.
    next: BinaryHeap<(i32, u32, RunKey)>,
    /// Those that are being offered.
    due: Vec<(i32, u32, RunKey)>,
}

impl<'s> Departures<'s> {
    /// Those from `earliest` to just before `until`.
    pub(crate) fn new<'a>(
        search: &mut impl Engine<'a>,
        starts: &'s [Start],
        earliest: i32,
        until: i32,
    ) -> Checked<Self> {
        let mut departures =
            Self { starts, earliest, next: BinaryHeap::with_capacity(starts.len()), due: Vec::new() };
        for index in 0..starts.len() {
            departures.step_back(search, index, until, None)?;
        }
        Ok(departures)
    }

    /// When the next are.
    pub(crate) fn peek(&self) -> Option<i32> {
        self.next.peek().map(|next| next.0)
    }

    /// Offers every run for which one sets out at [`Self::peek`].
    pub(crate) fn offer_next<'a>(&mut self, search: &mut impl Engine<'a>) -> Checked<()> {
        let time = self.peek();
        while let Some(&next @ (departure, index, key)) = self.next.peek().filter(|next| Some(next.0) == time)
        {
            self.next.pop();
            self.due.push(next);
            self.step_back(search, index as usize, departure + 1, Some(key))?;
        }
        // Of two runs of a line that leave together, the earlier goes first and makes the other useless.
        while let Some((departure, index, key)) = self.due.pop() {
            let start = &self.starts[index as usize];
            search.offer(start, key, departure + start.walk)?;
        }
        Ok(())
    }

    /// Finds the last run of a start that is before `below`, and for which one sets out before `until`.
    fn step_back<'a>(
        &mut self,
        search: &mut impl Engine<'a>,
        index: usize,
        until: i32,
        below: Option<RunKey>,
    ) -> Checked<()> {
        let start = &self.starts[index];
        let from = self.earliest + start.walk;
        let until = (until + start.walk).min(start.useful_until(search.cutoffs()));
        let found = search.window().last_run(&start.visit, Event::Departure, from..until, below)?;
        self.next.extend(found.map(|(key, departure)| (departure - start.walk, index as u32, key)));
        Ok(())
    }
}
