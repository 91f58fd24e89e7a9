//! What the drivers ask of a search.

use super::cutoffs::Cutoffs;
use super::ends::Accesses;
use super::goal::{Alighting, Goal};
use super::start::Start;
use crate::database::Window;
use crate::model::{LineId, Result, RunKey};
use crate::storage::Checked;

/// One ride of a journey, between two positions of a line.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Hop {
    pub line: LineId,
    pub key: RunKey,
    pub board: usize,
    pub alight: usize,
}

/// A journey, as the search sees it.
pub(crate) struct Found {
    pub departure: i32,
    pub arrival: i32,
    pub hops: Vec<Hop>,
}

/// A search over one window.
///
/// Its *passes* build on each other: what an earlier pass reached, a later one reaches again only if it is
/// sooner there, or with fewer rides. So passes go from late departures to early ones, and cutoffs must not
/// grow between them.
pub(crate) trait Engine<'a> {
    fn window(&self) -> &'a Window<'a>;

    fn cutoffs(&mut self) -> &mut Cutoffs;

    /// Says, after a first pass, that all further ones only look for the arrivals and rides that it `found`.
    fn focus_on(&mut self, _found: &[Found], _last_walks: &Accesses) -> Checked<()> {
        Ok(())
    }

    /// Forgets what was reached, so that the next pass is a first one.
    fn forget(&mut self);

    /// Makes a run a first ride of the next pass.
    fn offer(&mut self, start: &Start, key: RunKey, departure: i32) -> Checked<()>;

    /// A pass from the runs that were offered.
    fn pass(&mut self, goal: &mut impl Goal) -> Result<()>;

    /// A pass for one who sets out at `time`.
    fn pass_from(&mut self, starts: &[Start], time: i32, goal: &mut impl Goal) -> Result<()>;

    /// How many rides the last pass took, as a measure of its cost.
    fn rides_of_last_pass(&self) -> usize;

    /// The rides that led to an alighting of the last pass, in order.
    fn hops(&self, alighting: &Alighting) -> Vec<Hop>;

    /// Ends the search.
    fn finish(self) -> Checked<()>;
}
