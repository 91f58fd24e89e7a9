//! Reduces the transfers of one line for all its days.

use std::ops::Range;

use super::encode::{Packed, Packer};
use super::lanes::{LaneCalendar, Lanes};
use super::long_waits::{Ends, Pool};
use super::shared_days::Wish;
use super::targets::Targets;
use crate::format::index::{Fields, Wait};
use crate::format::timetable::{Timetable, set_bit};
use crate::model::LineId;
use crate::storage::Checked;
use crate::write::build::day_classes::DayClasses;
use crate::write::build::day_sets::unite;
use crate::write::reduce::{Calendar, Kept, LaneSet, Reducer, WideLanes};

#[derive(Default)]
pub(super) struct EncodedLine {
    /// Its short waits, and its long ones.
    pub parts: [Packed; 2],
    /// The places of the courses that share each list of long waits.
    pub pools: Vec<Range<usize>>,
    /// Each class on which the line runs, with its lane.
    pub lane_of_class: Vec<(u32, u32)>,
    pub considered: u64,
}

/// Up to this many lanes, two narrow passes are quicker than a wide one.
const MOST_NARROW_LANES: usize = 128;

pub(super) struct Worker<'a> {
    narrow: Passes<'a, u64>,
    wide: Passes<'a, WideLanes>,
}

impl<'a> Worker<'a> {
    pub(super) fn new(timetable: Timetable<'a>, classes: &'a DayClasses, targets: &'a Targets) -> Self {
        Self {
            narrow: Passes::new(timetable, classes, targets),
            wide: Passes::new(timetable, classes, targets),
        }
    }

    pub(super) fn encode(&mut self, id: LineId) -> Checked<EncodedLine> {
        let Passes { timetable, classes, reducer, .. } = &mut self.narrow;
        let line = timetable.line(id)?;
        if timetable.is_through(line) {
            return Ok(EncodedLine::default());
        }
        let params = timetable.params()?;
        let mut end = 0;
        for course in timetable.courses.span(line.courses)? {
            end = end.max(
                course.start + timetable.course_times(line, course)?.last().map_or(0, |last| last.arrival),
            );
        }
        let shifts =
            -params.days_within(params.latest_time)..params.days_within(end + params.max_duration) + 1;
        reducer.prepare(timetable, id)?;
        let lanes = Lanes::find(classes, line, shifts.clone(), reducer.target_lines());
        if lanes.examples.len() <= MOST_NARROW_LANES {
            return self.narrow.encode(id, &lanes, shifts);
        }
        self.wide.reducer.prepare(timetable, id)?;
        self.wide.encode(id, &lanes, shifts)
    }
}

/// The outcome for one course.
#[derive(Clone)]
struct Reduced<L> {
    /// The lanes on which it runs.
    running: Box<[u64]>,
    /// What each pass keeps, and the number of that pass.
    kept: Vec<(Kept<L>, u32)>,
}

/// Goes over a prepared line's lanes, as many at a time as `L` holds.
struct Passes<'a, L> {
    timetable: Timetable<'a>,
    classes: &'a DayClasses,
    targets: &'a Targets,
    reducer: Reducer<'a, L>,
    calendar: LaneCalendar<'a, L>,
}

impl<'a, L: LaneSet> Passes<'a, L> {
    const WORDS: usize = size_of::<L>() / 8;

    fn new(timetable: Timetable<'a>, classes: &'a DayClasses, targets: &'a Targets) -> Self {
        Self {
            timetable,
            classes,
            targets,
            reducer: Reducer::default(),
            calendar: LaneCalendar::new(timetable, classes),
        }
    }

    fn encode(&mut self, id: LineId, lanes: &Lanes, shifts: Range<i32>) -> Checked<EncodedLine> {
        let line = self.timetable.line(id)?;
        let stops = self.timetable.slot_stops.span(line.slots)?;
        let none: Box<[u64]> = vec![0; lanes.examples.len().div_ceil(64)].into();
        let mut by_course =
            vec![Reduced { running: none.clone(), kept: Vec::new() }; line.courses.len as usize];
        let considered = self.reduce(id, lanes, shifts.clone(), &mut by_course)?;

        let gaps =
            shifts.clone().map(|shift| gaps(&self.timetable, lanes, shift)).collect::<Checked<Vec<_>>>()?;
        let mut pools = Pool::all(&self.timetable, line, self.targets.may_pool)?;
        let mut short = Packer::new(Wait::Short, by_course.len());
        let mut long = Packer::new(Wait::Long, pools.len());
        let mut wish = Wish { needed: none.clone(), running: none.clone(), forbidden: none.clone() };
        let add =
            |packer: &mut Packer, list, (from, line, position, shift, place): Ends, wait, wish: &mut Wish| {
                forbid_shorter_gaps(wish, &gaps[(shift - shifts.start) as usize]);
                let target = self.targets.number(stops[usize::from(from)], line, position);
                let fields = Fields { place: place as u16, shift: shift as i8, target, ..Fields::default() };
                packer.add((list, from), fields, wait, wish);
            };
        let ends = |kept: &Kept<L>| (kept.from, kept.line, kept.position, kept.shift, kept.course);
        let mut pooled_running = vec![none; pools.len()];
        for (number, (pool, running)) in pools.iter_mut().zip(&mut pooled_running).enumerate() {
            for place in pool.places.clone() {
                let course = self.timetable.course(line.course_at(place))?;
                let times = self.timetable.course_times(line, course)?;
                let mut kept = std::mem::take(&mut by_course[place].kept);
                // Several passes, and the two sides of a clock change, can keep the same transfer.
                kept.sort_unstable_by_key(|(kept, _)| ends(kept));
                wish.running.copy_from_slice(&by_course[place].running);
                unite(running, &wish.running);
                for alike in kept.chunk_by(|a, b| ends(&a.0) == ends(&b.0)) {
                    let ends = ends(&alike[0].0);
                    wish.needed.fill(0);
                    for (kept, pass) in alike {
                        unite(&mut wish.needed[*pass as usize * Self::WORDS..], kept.lanes.words());
                    }
                    let wait = alike.iter().map(|(kept, _)| kept.wait).min().unwrap_or(0);
                    let arrival = course.start + times[usize::from(ends.0)].arrival;
                    match Wait::of(wait) {
                        Wait::Short => add(&mut short, place, ends, wait, &mut wish),
                        Wait::Long => pool.add(ends, &wish.needed, arrival + wait),
                    }
                }
            }
            wish.running.copy_from_slice(running);
            for (ends, (needed, until)) in std::mem::take(&mut pool.transfers) {
                wish.needed = needed;
                add(&mut long, number, ends, until - pool.arrivals[usize::from(ends.0)], &mut wish);
            }
        }
        let running: Vec<_> = by_course.into_iter().map(|course| course.running).collect();
        let parts = [(short, running), (long, pooled_running)]
            .map(|(packer, running)| packer.pack(stops.len(), lanes, &running, self.classes.len()));
        let pools = pools.into_iter().map(|pool| pool.places).collect();
        Ok(EncodedLine { parts, pools, lane_of_class: lanes.of_class.clone(), considered })
    }

    /// Returns how many different transfers there were before reduction.
    fn reduce(
        &mut self,
        id: LineId,
        lanes: &Lanes,
        shifts: Range<i32>,
        by_course: &mut [Reduced<L>],
    ) -> Checked<u64> {
        let mut sources = Vec::new();
        let mut kept = Vec::new();
        let passes = lanes.examples.chunks(64 * Self::WORDS);
        let mut tally = Tally::new(by_course.len());
        let last_pass = passes.len().saturating_sub(1);
        for (pass, days) in (0..).zip(passes) {
            self.calendar.begin_pass(days, shifts.clone())?;
            self.reducer.begin(&self.calendar);
            self.calendar.runs(id, 0, &mut sources)?;
            for source in sources.drain(..) {
                self.reducer.reduce(&self.timetable, &mut self.calendar, &source, &mut kept)?;
                tally.add(source.course as usize, &mut self.reducer.considered, pass as usize == last_pass);
                let course = &mut by_course[source.course as usize];
                unite(&mut course.running[pass as usize * Self::WORDS..], source.lanes.words());
                course.kept.extend(kept.drain(..).map(|kept| (kept, pass)));
            }
        }
        Ok(tally.count)
    }
}

/// The lanes, grouped by the time from the start of their day to that of the day `shift` later, shortest first.
fn gaps(timetable: &Timetable<'_>, lanes: &Lanes, shift: i32) -> Checked<Vec<Vec<u64>>> {
    let days = timetable.days.all()?;
    let mut by_gap = std::collections::BTreeMap::new();
    for (lane, &day) in lanes.examples.iter().enumerate() {
        if let Some(other) = days.get(day.wrapping_add_signed(shift as isize)) {
            let alike = by_gap.entry(other.start - days[day].start);
            set_bit(alike.or_insert_with(|| vec![0; lanes.examples.len().div_ceil(64)]), lane);
        }
    }
    Ok(by_gap.into_values().collect())
}

/// A transfer that can be made on one day can be made on any other on which its target runs, and with no
/// shorter wait, unless a clock change brings the target's day closer.
fn forbid_shorter_gaps(wish: &mut Wish, gaps: &[Vec<u64>]) {
    wish.forbidden.fill(0);
    for lanes in gaps {
        if lanes.iter().zip(&wish.needed).any(|(lanes, needed)| lanes & needed != 0) {
            break;
        }
        unite(&mut wish.forbidden, lanes);
    }
}

/// Counts the transfers of a line before reduction, each once however many passes meet it.
struct Tally {
    count: u64,
    /// For each course, the keys from earlier passes.
    met: Vec<Box<[u64]>>,
}

impl Tally {
    fn new(courses: usize) -> Self {
        Self { count: 0, met: vec![Box::default(); courses] }
    }

    fn add(&mut self, course: usize, keys: &mut Vec<u64>, last_pass: bool) {
        let met = std::mem::take(&mut self.met[course]);
        keys.extend_from_slice(&met);
        keys.sort_unstable();
        keys.dedup();
        self.count += (keys.len() - met.len()) as u64;
        if !last_pass {
            self.met[course] = keys.as_slice().into();
        }
    }
}
