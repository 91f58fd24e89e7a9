//! Makes a pass for each minute of a window, from the worst signed time to the best.
//!
//! What one can reach by leaving at 08:01 one can also reach by leaving at 08:00, so each pass keeps the
//! labels of those before it and only finds what is new.

use super::backward::{self, BackwardSearch};
use super::marks::Marks;
use super::question::{Direction, Spread};
use crate::database::{View, Window};
use crate::model::{Result, StopId};
use crate::query::filters::Sieve;
use crate::query::places::check_place;
use crate::query::search::common::{Accesses, Departures, Engine, Hop, LowerBounds, Start};
use crate::query::search::engines::{Engines, Errand};
use crate::query::search::unpacked::{self, Rides, UnpackedSearch};

/// Seconds between the times of a window.
pub(super) const SAMPLE_SECONDS: i32 = 60;

/// What spreads keep from one to the next.
#[derive(Default)]
pub(crate) struct Memory {
    marks: Marks,
    backward: backward::Scratch,
}

/// The scratch space of a router that spreads use.
pub(crate) struct Searches<'r> {
    pub engines: &'r mut Engines,
    pub memory: &'r mut Memory,
}

/// A spread whose place, filters and limits are settled.
pub(super) struct Sweep<'s, 'a> {
    pub spread: &'s Spread,
    pub window: Window<'a>,
    pub sieve: Sieve<'s>,
    /// Between the place and the stops around it.
    pub walks: Accesses,
    pub duration: i32,
    pub samples: usize,
}

/// One time of the window, once it is searched.
pub(super) struct Sample<'s> {
    /// Signed.
    pub time: i32,
    pub marks: &'s Marks,
    /// The rides to or from a stop that this pass has improved, in the order of travel.
    pub hops: &'s dyn Fn(StopId) -> Vec<Hop>,
}

/// Takes in a sample, and gives a signed time from which on nothing is of use to it any more.
pub(super) type Tally<'t> = &'t mut dyn FnMut(Sample<'_>) -> Result<i32>;

impl<'s, 'a: 's> Sweep<'s, 'a> {
    pub(super) fn new(view: &'a View<'a>, spread: &'s Spread, samples: usize) -> Result<Self> {
        check_place(view, &spread.place, if spread.direction == Direction::Leaving { "from" } else { "to" })?;
        let sieve = Sieve::new(view, &spread.filters)?;
        let duration = spread.limits.settle(view)?;
        let span = spread.direction.signed((samples as i32 - 1) * SAMPLE_SECONDS + duration);
        let [from, until] = spread.direction.ends(spread.time.unix(), spread.time.unix() + i64::from(span));
        view.check_covered(from, until)?;
        let window = Window::new(view, from, until)?;
        let walks = spread.direction.walks(view, &spread.place)?;
        Ok(Self { spread, window, sieve, walks, duration, samples })
    }

    /// The signed time of a sample.
    pub(super) fn time(&self, index: usize) -> i32 {
        let first = self.spread.direction.signed(self.window.time(self.spread.time.unix()));
        first + index as i32 * SAMPLE_SECONDS
    }

    /// A journey needs no ride, unless it must go through some stop.
    pub(super) fn may_walk(&self) -> bool {
        !self.sieve.has_via()
    }

    /// Whether it can go by the stored transfers, which lead forward and know of no filter.
    pub(super) fn can_unpack(&self) -> bool {
        self.spread.direction == Direction::Leaving && self.window.view.has_index() && self.sieve.is_open()
    }

    pub(super) fn run_unpacked(
        &self,
        searches: &mut Searches<'_>,
        (scratch, rides): (&mut unpacked::Scratch, Rides),
        tally: Tally<'_>,
    ) -> Result<()> {
        let marks = &mut searches.memory.marks;
        marks.reset(self.window.view.stop_count());
        let search = UnpackedSearch::new(&self.window, scratch, self.spread.limits, rides);
        ForwardPasses { sweep: self, marks, tally }.run(search, LowerBounds::default())
    }

    pub(super) fn run(&self, searches: &mut Searches<'_>, tally: Tally<'_>) -> Result<()> {
        let limits = self.spread.limits;
        let Memory { marks, backward } = searches.memory;
        marks.reset(self.window.view.stop_count());
        match self.spread.direction {
            Direction::Leaving => {
                let passes = ForwardPasses { sweep: self, marks, tally };
                searches.engines.run(&self.window, LowerBounds::default(), &self.sieve, limits, passes)?;
            }
            Direction::Arriving => {
                let mut search = BackwardSearch::new(&self.window, &self.sieve, limits, backward);
                let mut useless = i32::MAX;
                for index in (0..self.samples).rev() {
                    let time = self.time(index);
                    useless = useless.min(time + self.duration + 1);
                    marks.begin_pass();
                    search.pass(&self.walks, 1 - useless..=-time, marks)?;
                    let hops = &|stop| search.hops(&marks.at(stop));
                    useless = useless.min(tally(Sample { time, marks, hops })?);
                }
            }
        }
        Ok(())
    }
}

struct ForwardPasses<'p> {
    sweep: &'p Sweep<'p, 'p>,
    marks: &'p mut Marks,
    tally: Tally<'p>,
}

impl Errand for ForwardPasses<'_> {
    type Outcome = ();

    fn run<'a>(self, mut search: impl Engine<'a>, bounds: LowerBounds<'_>) -> Result<()> {
        let Self { sweep, marks, tally } = self;
        let starts = Start::all(search.window(), &bounds, &sweep.walks)?;
        let last = sweep.time(sweep.samples - 1);
        let mut departures = Departures::new(&mut search, &starts, sweep.time(0), last)?;
        for time in (0..sweep.samples).rev().map(|index| sweep.time(index)) {
            search.cutoffs().lower(0, time + sweep.duration + 1);
            marks.begin_pass();
            if time == last {
                search.pass_from(&starts, time, marks)?;
            } else {
                while departures.peek().is_some_and(|departure| departure >= time) {
                    departures.offer_next(&mut search)?;
                }
                search.pass(marks)?;
            }
            let useless = tally(Sample { time, marks, hops: &|stop| search.hops(&marks.at(stop)) })?;
            search.cutoffs().lower(0, useless);
        }
        Ok(search.finish()?)
    }
}
