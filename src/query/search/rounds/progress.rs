//! What a search has reached, and what it still has to do.

use rustc_hash::FxHashMap;

use super::labels::{Deadlines, Labels, Stage};
use crate::database::Window;
use crate::model::{LineId, RunKey, StopId};
use crate::query::filters::Sieve;
use crate::query::search::common::{Cutoffs, Level, LowerBounds};

/// Where a ride was left.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Exit {
    /// Its number in [`Reached::rides`].
    pub ride: u32,
    pub position: u16,
}

impl Exit {
    /// What a first ride comes after.
    pub(super) const ORIGIN: Self = Self { ride: u32::MAX, position: 0 };
}

/// A run, boarded at one position.
#[derive(Clone, Copy)]
pub(super) struct Ride {
    pub line: LineId,
    pub key: RunKey,
    pub board: u16,
    pub after: Exit,
}

/// A stop from which one has not changed yet.
#[derive(Clone, Copy)]
pub(super) struct Alighted {
    pub stop: StopId,
    pub time: i32,
    /// A label that is earlier than this allows every change that this does.
    pub beaten_before: i32,
    /// No journey that changes here arrives earlier, or has a lower level.
    pub estimate: i32,
    pub level: u8,
    pub stage: Stage,
    pub exit: Exit,
}

/// A stop at which any run can be boarded from `time` on.
#[derive(Clone, Copy)]
pub(super) struct Ready {
    pub stop: StopId,
    pub time: i32,
    pub estimate: i32,
    pub after: Exit,
    /// The lines of all lower levels have been boarded.
    pub from_level: u8,
}

/// One run that can be boarded, where it is not sure that later ones can.
#[derive(Clone, Copy)]
pub(super) struct Caught {
    pub ride: Ride,
    pub estimate: i32,
    pub level: Level,
    pub stage: Stage,
}

/// The work that leads to rides with one number.
#[derive(Default)]
pub(super) struct Round {
    /// From the rides before.
    pub alighted: Vec<Alighted>,
    /// By stage.
    pub ready: [Vec<Ready>; 2],
    pub caught: Vec<Caught>,
}

impl Round {
    pub(super) fn is_empty(&self) -> bool {
        self.alighted.is_empty() && self.ready.iter().all(Vec::is_empty) && self.caught.is_empty()
    }

    pub(super) fn clear(&mut self) {
        self.alighted.clear();
        self.ready.iter_mut().for_each(Vec::clear);
        self.caught.clear();
    }
}

#[derive(Default)]
pub(super) struct Reached<const RIDES: usize> {
    /// When one can get off at each stop.
    pub alighted: Labels<RIDES>,
    /// When one can first get off a run that rules hinder, whose label is later than that.
    pub hindered: FxHashMap<StopId, i32>,
    /// When one can get on, by the number that this ride would have.
    pub ready: Labels<RIDES>,
    /// The earliest run that was caught at a slot under a rule.
    pub caught: FxHashMap<(LineId, u16, Stage), [RunKey; RIDES]>,
    /// Those of this pass.
    pub rides: Vec<Ride>,
    /// Round `n` is at index `n`. The one after the last takes work that is never done.
    pub rounds: Vec<Round>,
}

pub(super) struct Progress<'a, const RIDES: usize> {
    pub window: &'a Window<'a>,
    /// By stage.
    pub bounds: [LowerBounds<'a>; 2],
    pub sieve: &'a Sieve<'a>,
    pub cutoffs: Cutoffs,
    pub reached: &'a mut Reached<RIDES>,
    /// Once only some journeys are wanted, nobody gets off later than these.
    pub deadlines: Option<&'a Deadlines<RIDES>>,
    /// That of the work in turn. Whatever follows from it has this level at least.
    pub level: Level,
    /// The number of the rides in turn.
    pub rides: u8,
}

impl<const RIDES: usize> Progress<'_, RIDES> {
    /// What the work in turn has to beat.
    #[inline(always)]
    pub(super) fn cutoff(&self) -> i32 {
        self.cutoffs.at_level(self.level)
    }

    #[inline(always)]
    pub(super) fn round(&mut self) -> &mut Round {
        &mut self.reached.rounds[usize::from(self.rides)]
    }

    /// Notes that one is ready for the rides in turn, if that is news.
    #[inline(always)]
    pub(super) fn get_ready(&mut self, ready: Ready, stage: Stage) {
        if ready.time < self.reached.ready.at(ready.stop, stage, self.rides) && self.sieve.serves(ready.stop)
        {
            self.reached.ready.lower(ready.stop, stage, self.rides, ready.time);
            self.round().ready[stage as usize].push(ready);
        }
    }
}
