//! Computes and reduces the transfers of a run, for the builder and the updater alike.
//!
//! A transfer is kept on the days when it lets a passenger *alight* somewhere earlier than staying
//! seated, or than any transfer from a later stop, does. Walks from there are left out of that test:
//! it keeps a few more transfers, but is several times cheaper, and holds for any set of last walks.

#[cfg(feature = "update")]
mod toward;

use std::ops::Range;

use super::arrivals::Arrivals;
use super::wait_code;
use crate::model::{Id, LineId, StopId};
use crate::store::Checked;
use crate::timetable::{ALIGHTS, BOARDS, FAR, Link, NEVER, Slot, Timetable, Timing, Visit};

/// A course, with the lanes on which it runs. A lane is one day, or several that are alike.
#[derive(Clone, Copy)]
pub(crate) struct Run<'a> {
    /// Its start counts from the start of its own day.
    pub timing: Timing<'a>,
    pub lanes: u64,
    /// Its place in its line.
    pub course: u32,
}

/// The stops of a line, and their doors.
#[derive(Clone, Copy)]
pub(crate) struct Path<'a> {
    pub stops: &'a [StopId],
    pub slots: &'a [Slot],
}

/// The lines that one can change to.
pub(crate) trait Network<'a> {
    fn stop_count(&self) -> usize;
    fn links_from(&self, stop: StopId) -> Checked<impl Iterator<Item = &'a Link>>;
    fn visits_at(&self, stop: StopId) -> Checked<impl Iterator<Item = Visit>>;
    fn path(&self, line: LineId) -> Checked<Path<'a>>;
}

/// What runs on the days around each lane. A *shift* counts days from the lane's own.
pub(crate) trait Calendar<'a> {
    /// The shifts from which a run could be caught. They include 0.
    fn shifts(&self) -> Range<i32>;
    /// When the day at `shift` starts, from the start of each lane's day. A clock change makes them differ.
    fn day_starts(&self, shift: i32) -> &[(i32, u64)];
    /// Appends the courses of `line` that run at `shift` on any lane, in order.
    fn runs(&mut self, line: LineId, shift: i32, runs: &mut Vec<Run<'a>>) -> Checked<()>;
}

/// A transfer that is needed on some lanes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Kept {
    pub from: u16,
    pub line: LineId,
    pub position: u16,
    pub shift: i32,
    pub course: u32,
    pub wait: u8,
    pub lanes: u64,
}

/// A slot that can be boarded over a link.
struct Boarding {
    target: u32,
    position: u16,
    latest: i32,
    link: u32,
    /// Where the last search among the runs of shift 0 ended. The next one ends close by.
    cursor: u32,
}

struct Target<'a> {
    line: LineId,
    path: Path<'a>,
    /// The runs boarded so far from the source run, where none stands in for another.
    boarded: Vec<Boarded>,
}

#[derive(Clone, Copy)]
struct Boarded {
    order: i32,
    position: u16,
    lanes: u64,
}

/// A transfer that no other to the same line makes useless.
struct Candidate {
    departure: i32,
    /// Of the run, from the start of the source's day.
    start: i32,
    run: u32,
    target: u32,
    /// Beyond this position, an earlier run is known.
    last: u16,
    kept: Kept,
}

/// Reduces the runs of one line, then of the next. It keeps its buffers between them.
#[derive(Default)]
pub(crate) struct Reducer<'a> {
    source: Option<(u32, Path<'a>)>,
    stop_count: usize,
    links: Vec<&'a Link>,
    boardings: Vec<Boarding>,
    /// The boardings of each position.
    boardings_at: Vec<Range<usize>>,
    targets: Vec<Target<'a>>,
    /// For each line, its place in `targets`, or else `u32::MAX`.
    target_of: Vec<u32>,
    /// For each target and shift, its part of `runs`, once asked for.
    runs_of: Vec<Option<(u32, u32)>>,
    runs: Vec<Run<'a>>,
    /// For each of `runs`, its start and the lanes of it and all after it in its part.
    upcoming: Vec<(i32, u64)>,
    first_shift: i32,
    /// For each shift, the earliest and the latest start of its day.
    day_starts: Vec<(i32, i32)>,
    candidates: Vec<Candidate>,
    arrivals: Arrivals,
    /// How many transfers there were before reduction.
    pub considered: u64,
}

impl<'a> Reducer<'a> {
    /// Finds everything that can be boarded from the stops of `line`.
    pub(crate) fn prepare(&mut self, network: &impl Network<'a>, line: LineId) -> Checked<()> {
        self.stop_count = network.stop_count();
        self.links.clear();
        self.boardings.clear();
        self.boardings_at.clear();
        self.targets.drain(..).for_each(|target| self.target_of[target.line.index()] = u32::MAX);
        let path = network.path(line)?;
        self.source = Some((self.target(network, line)?, path));
        for (&stop, slot) in path.stops.iter().zip(path.slots) {
            let first = self.boardings.len();
            for link in
                network.links_from(stop)?.filter(|link| slot.doors & ALIGHTS != 0 && link.fastest != NEVER)
            {
                for visit in network.visits_at(link.stop)?.filter(|visit| visit.doors & BOARDS != 0) {
                    let (target, link) = (self.target(network, visit.line)?, self.links.len() as u32);
                    let Visit { position, latest, .. } = visit;
                    self.boardings.push(Boarding { target, position, latest, link, cursor: u32::MAX });
                }
                self.links.push(link);
            }
            self.boardings[first..].sort_unstable_by_key(|boarding| (boarding.target, boarding.position));
            self.boardings_at.push(first..self.boardings.len());
        }
        Ok(())
    }

    fn target(&mut self, network: &impl Network<'a>, line: LineId) -> Checked<u32> {
        if let Some(target) = self.known_target(line) {
            return Ok(target);
        }
        let target = self.targets.len() as u32;
        self.targets.push(Target { line, path: network.path(line)?, boarded: Vec::new() });
        self.target_of.resize(self.target_of.len().max(line.index() + 1), u32::MAX);
        self.target_of[line.index()] = target;
        Ok(target)
    }

    fn known_target(&self, line: LineId) -> Option<u32> {
        self.target_of.get(line.index()).copied().filter(|&target| target != u32::MAX)
    }

    /// The prepared line, and all that can be boarded from it.
    pub(crate) fn target_lines(&self) -> impl Iterator<Item = LineId> {
        self.targets.iter().map(|target| target.line)
    }

    /// Forgets the runs of the last calendar.
    pub(crate) fn begin(&mut self, calendar: &impl Calendar<'a>) {
        self.first_shift = calendar.shifts().start;
        self.day_starts.clear();
        for shift in calendar.shifts() {
            let starts = || calendar.day_starts(shift).iter().map(|start| start.0);
            self.day_starts.push((starts().min().unwrap_or(FAR), starts().max().unwrap_or(FAR)));
        }
        self.runs_of.clear();
        self.runs_of.resize(self.targets.len() * self.day_starts.len(), None);
        self.runs.clear();
        self.upcoming.clear();
        self.boardings.iter_mut().for_each(|boarding| boarding.cursor = u32::MAX);
    }

    /// Appends the transfers that `source`, a run of the prepared line at shift 0, needs.
    pub(crate) fn reduce(
        &mut self,
        timetable: &Timetable<'a>,
        calendar: &mut impl Calendar<'a>,
        source: &Run<'_>,
        kept: &mut Vec<Kept>,
    ) -> Checked<()> {
        self.arrivals.reset(self.stop_count, source.lanes);
        self.reduce_within(timetable, calendar, source, kept, |_| None)
    }

    /// `last_of` may give the position beyond which a target is of no use.
    fn reduce_within(
        &mut self,
        timetable: &Timetable<'a>,
        calendar: &mut impl Calendar<'a>,
        source: &Run<'_>,
        kept: &mut Vec<Kept>,
        last_of: impl Fn(u32) -> Option<u16>,
    ) -> Checked<()> {
        let Some((own_line, path)) = self.source else { return Ok(()) };
        let max_wait = timetable.params()?.max_duration;
        self.targets.iter_mut().for_each(|target| target.boarded.clear());
        let calls = path.stops.iter().zip(path.slots).zip(source.timing.times).enumerate();
        for (from, ((&stop, _), times)) in calls.rev().filter(|(_, ((_, slot), _))| slot.doors & ALIGHTS != 0)
        {
            let arrival = source.timing.start.wrapping_add(times.arrival);
            let penalty = source.timing.margins.get(from).map_or(0, |margin| margin.penalty);
            self.arrivals.improve(stop, arrival.wrapping_add(penalty), source.lanes);
            let seated =
                Boarded { order: order(0, source.course), position: from as u16, lanes: source.lanes };
            self.targets[own_line as usize].board(seated);
            let alighting =
                Alighting { source, from: from as u16, arrival, limit: arrival.saturating_add(max_wait) };
            self.candidates.clear();
            for boarding in self.boardings_at[from].clone() {
                let Boarding { target, position, .. } = self.boardings[boarding];
                if last_of(target).is_none_or(|last| position < last) {
                    self.find_earliest(timetable, calendar, &alighting, boarding)?;
                }
            }
            // The earliest departures tend to make the later ones useless.
            self.candidates.sort_unstable_by_key(|candidate| {
                (candidate.departure, candidate.kept.line, candidate.kept.position, candidate.run)
            });
            for candidate in &mut self.candidates {
                candidate.last =
                    last_of(candidate.target).map_or(candidate.last, |last| last.min(candidate.last));
                let (run, path) =
                    (&self.runs[candidate.run as usize], self.targets[candidate.target as usize].path);
                let lanes = ride(&mut self.arrivals, candidate, &run.timing, path);
                if lanes != 0 {
                    kept.push(Kept { lanes, ..candidate.kept });
                }
            }
        }
        Ok(())
    }

    /// Makes a candidate of the first run that can be caught at a boarding, for each lane.
    #[inline(always)]
    fn find_earliest(
        &mut self,
        timetable: &Timetable<'a>,
        calendar: &mut impl Calendar<'a>,
        alighting: &Alighting<'_, '_>,
        boarding: usize,
    ) -> Checked<()> {
        let Boarding { target, position, latest, link, .. } = self.boardings[boarding];
        let link = self.links[link as usize];
        let (mut fastest, mut rules) = (link.change, None);
        if link.rules.len > 0 {
            let applying = timetable.rules_from(link, alighting.source.timing.party)?;
            (fastest, rules) = (applying.fastest(), applying.uniform().is_none().then_some(applying));
        }
        if fastest == NEVER {
            return Ok(());
        }
        let ready = alighting.arrival.wrapping_add(fastest as i32);
        let earliest_start = ready.wrapping_sub(latest);
        let mut waiting = alighting.source.lanes;
        // A run starts within its day, so days that end before `earliest_start` have nothing to catch.
        let first_day = self.day_starts.iter().skip(1).take_while(|next| next.1 <= earliest_start).count();
        for day in first_day..self.day_starts.len() {
            if waiting == 0 || self.day_starts[day].0 > alighting.limit {
                break;
            }
            let shift = self.first_shift + day as i32;
            let part = self.runs_on(calendar, target, day)?;
            for &(day_start, lanes) in calendar.day_starts(shift) {
                let mut open = waiting & lanes;
                if part.is_empty() || self.upcoming[part.start].1 & open == 0 {
                    continue;
                }
                let mut index =
                    self.seek(boarding, shift, part.clone(), earliest_start.wrapping_sub(day_start));
                while index < part.end && self.upcoming[index].1 & open != 0 {
                    let run = &self.runs[index];
                    index += 1;
                    let lanes = run.lanes & open;
                    let Some(times) = run.timing.times.get(usize::from(position)).filter(|_| lanes != 0)
                    else {
                        continue;
                    };
                    let start = day_start.wrapping_add(run.timing.start);
                    let departure = start.wrapping_add(times.departure);
                    let slack = departure.wrapping_sub(alighting.arrival);
                    let allowed = |rules: &crate::timetable::RuleSet<'_>| {
                        rules.change_to(run.timing.party).is_some_and(|seconds| seconds <= slack)
                    };
                    if departure < ready || !rules.as_ref().is_none_or(allowed) {
                        continue;
                    }
                    (open, waiting) = (open & !lanes, waiting & !lanes);
                    if departure > alighting.limit {
                        continue;
                    }
                    self.considered += 1;
                    let line = &mut self.targets[target as usize];
                    let (lanes, last) =
                        line.board(Boarded { order: order(shift, run.course), position, lanes });
                    if lanes != 0 {
                        let wait = wait_code(slack.wrapping_sub(link.fastest as i32));
                        let (from, line, course) = (alighting.from, line.line, run.course);
                        let kept = Kept { from, line, position, shift, course, wait, lanes };
                        self.candidates.push(Candidate {
                            departure,
                            start,
                            run: index as u32 - 1,
                            target,
                            last,
                            kept,
                        });
                    }
                }
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn runs_on(
        &mut self,
        calendar: &mut impl Calendar<'a>,
        target: u32,
        day: usize,
    ) -> Checked<Range<usize>> {
        let index = target as usize * self.day_starts.len() + day;
        let (start, end) = match self.runs_of[index] {
            Some(part) => part,
            None => {
                let part = self.load_runs(calendar, target, day)?;
                *self.runs_of[index].insert(part)
            }
        };
        Ok(start as usize..end as usize)
    }

    #[inline(never)]
    fn load_runs(
        &mut self,
        calendar: &mut impl Calendar<'a>,
        target: u32,
        day: usize,
    ) -> Checked<(u32, u32)> {
        let start = self.runs.len();
        calendar.runs(self.targets[target as usize].line, self.first_shift + day as i32, &mut self.runs)?;
        self.upcoming.extend(self.runs[start..].iter().map(|run| (run.timing.start, run.lanes)));
        for index in (start + 1..self.runs.len()).rev() {
            self.upcoming[index - 1].1 |= self.upcoming[index].1;
        }
        Ok((start as u32, self.runs.len() as u32))
    }

    /// The first run of `part` that starts no earlier than `start`.
    #[inline(always)]
    fn seek(&mut self, boarding: usize, shift: i32, part: Range<usize>, start: i32) -> usize {
        let runs = &self.upcoming[part.clone()];
        let cursor = &mut self.boardings[boarding].cursor;
        if start <= runs[0].0 {
            return part.start;
        }
        let mut index = *cursor as usize;
        if shift != 0 || index > runs.len() || runs[index - 1].0 >= start {
            index = runs.partition_point(|run| run.0 < start);
        }
        while runs.get(index).is_some_and(|run| run.0 < start) {
            index += 1;
        }
        if shift == 0 {
            *cursor = index.max(1) as u32;
        }
        part.start + index
    }
}

struct Alighting<'r, 'a> {
    source: &'r Run<'a>,
    from: u16,
    arrival: i32,
    /// No journey is long enough to wait beyond this.
    limit: i32,
}

fn order(shift: i32, course: u32) -> i32 {
    (shift << 16) + course as i32
}

impl Target<'_> {
    /// The lanes on which no run as early was boarded as soon, and the last position that is new on them.
    #[inline(always)]
    fn board(&mut self, new: Boarded) -> (u64, u16) {
        let (mut lanes, mut last) = (new.lanes, u16::MAX);
        for old in self.boarded.iter().rev().filter(|old| old.order <= new.order) {
            if old.position <= new.position {
                lanes &= !old.lanes;
                if lanes == 0 {
                    return (0, last);
                }
            } else if lanes & !old.lanes == 0 {
                last = last.min(old.position);
            }
        }
        self.boarded.retain_mut(|old| {
            if old.order >= new.order && old.position >= new.position {
                old.lanes &= !lanes;
            }
            old.lanes != 0
        });
        self.boarded.push(Boarded { lanes, ..new });
        (lanes, last)
    }
}

/// Rides a candidate, and returns the lanes on which it improves some arrival.
#[inline(always)]
fn ride(arrivals: &mut Arrivals, candidate: &Candidate, run: &Timing<'_>, path: Path<'_>) -> u64 {
    let Kept { position, lanes, .. } = candidate.kept;
    let calls = path.stops.iter().zip(path.slots).zip(run.times).enumerate();
    let ridden = calls.take(usize::from(candidate.last) + 1).skip(usize::from(position) + 1);
    let mut needed = 0;
    for (position, ((&stop, slot), times)) in ridden {
        if slot.doors & ALIGHTS == 0 {
            continue;
        }
        let mut arrival = candidate.start.wrapping_add(times.arrival);
        if let Some(margin) = run.margins.get(position) {
            needed |= arrivals.later_than(stop, arrival.wrapping_sub(margin.advantage), lanes);
            arrival = arrival.wrapping_add(margin.penalty);
        }
        needed |= arrivals.improve(stop, arrival, lanes);
    }
    needed
}
