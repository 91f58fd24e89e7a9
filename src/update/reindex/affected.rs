//! Finds the runs whose transfers may no longer be enough.

use std::collections::BTreeMap;

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::around::{Around, AroundDay, Patched, course_bits};
use super::placed::Placed;
use crate::model::{CourseId, Id, LineId};
use crate::overlay::PatchTransfer;
use crate::pages::DayTransfers;
use crate::store::Checked;
use crate::timetable::{ALIGHTS, BOARDS, Course, FAR, Times, Timetable, Timing, Visit, has_bit};
use crate::transfers::{KEY_DAYS, Network, split_key};

/// A run of some day.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Source {
    Base(LineId, CourseId),
    /// By its number in the day's patch.
    Patch(u32),
}

#[derive(Default)]
pub(super) struct Changes {
    pub removed: Vec<(Placed, Source)>,
    /// Each with the run as it was before.
    pub added: Vec<(Placed, Source, Option<Placed>)>,
}

/// Runs by day. Those of the base are kept as bits, since a large batch finds each many times.
#[derive(Default)]
struct Runs {
    in_base: FxHashMap<(usize, LineId), Vec<u64>>,
    in_patches: FxHashSet<(usize, u32)>,
}

/// The days and runs to reduce again, in order.
pub(super) fn find(patched: &Patched<'_>, changes: &Changes) -> Checked<Vec<(usize, Source)>> {
    let (timetable, gone) = (&patched.view.timetable, Gone::new(patched, changes));
    let catching = |mut runs: Runs, (placed, source, before): &(Placed, Source, Option<Placed>)| {
        let around = feeder_days(patched, placed.day)?;
        let before = before
            .as_ref()
            .map(|before| Ok((before, day_start(timetable, before.day, placed.day)?)))
            .transpose()?;
        let earlier = predecessor(patched, &around, placed, *source, before, true)?;
        add_feeders(patched, &around, placed, earlier, true, &mut runs).map(|()| runs)
    };
    let suspected = |mut runs: Runs, (placed, source): &(Placed, Source)| {
        if matches!(source, Source::Base(..)) {
            let around = feeder_days(patched, placed.day)?;
            let earlier = predecessor(patched, &around, placed, *source, None, false)?;
            add_feeders(patched, &around, placed, earlier, false, &mut runs)?;
        }
        Ok(runs)
    };
    let merge = |a: Runs, b: Runs| Ok(a.merge(b));
    let chunk = |len: usize| len.div_ceil(4 * rayon::current_num_threads()).max(1);
    let (catching, suspects) = rayon::join(
        || {
            changes
                .added
                .par_chunks(chunk(changes.added.len()))
                .map(|runs| runs.iter().try_fold(Runs::default(), catching))
                .try_reduce(Runs::default, merge)
        },
        || {
            changes
                .removed
                .par_chunks(chunk(changes.removed.len()))
                .map(|runs| runs.iter().try_fold(Runs::default(), suspected))
                .try_reduce(Runs::default, merge)
        },
    );
    let (catching, mut suspects) = (catching?, suspects?);
    suspects.remove(&catching);
    let mut found = catching.list(timetable)?;
    let confirm = |(day, source)| {
        gone.is_in_base_list(day, source).map(|named| named.then_some((day, source))).transpose()
    };
    found.extend(suspects.list(timetable)?.into_par_iter().filter_map(confirm).collect::<Checked<Vec<_>>>()?);
    gone.add_patch_lists(&mut found)?;
    // A number that was freed and taken again names a new run, which comes back in with the others.
    let removed: FxHashSet<(usize, Source)> =
        changes.removed.iter().map(|(placed, source)| (placed.day, *source)).collect();
    found.retain(|run| !removed.contains(run));
    found.extend(changes.added.iter().map(|(placed, source, _)| (placed.day, *source)));
    found.par_sort_unstable();
    found.dedup();
    Ok(found)
}

/// The days whose runs can change to one of `day`.
fn feeder_days<'a>(patched: &'a Patched<'a>, day: usize) -> Checked<Around<'a>> {
    patched.around(day, 1 - patched.shifts.end..1 - patched.shifts.start)
}

fn day_start(timetable: &Timetable<'_>, day: usize, from: usize) -> Checked<i32> {
    Ok(timetable.days.get(day)?.start.wrapping_sub(timetable.days.get(from)?.start) as i32)
}

/// The latest run that stands in for `run` wherever it can be caught. It is one of the changed
/// timetable if `now`, or else of the base.
///
/// The run as it was `before` counts too: whoever needed that is reduced again for its removal.
fn predecessor<'a>(
    patched: &Patched<'a>,
    around: &Around<'a>,
    run: &Placed,
    source: Source,
    before: Option<(&'a Placed, i32)>,
    now: bool,
) -> Checked<Option<Timing<'a>>> {
    let timetable = &patched.view.timetable;
    let precedes = |other: &Timing<'_>| other.precedes(&run.timing(), run.doors.iter().copied());
    let before = before.filter(|(before, _)| run.is_served_by(&before.stops, before.doors.iter().copied()));
    let mut found: Vec<Timing<'a>> =
        before.map(|(before, day_start)| before.timing().later(day_start)).into_iter().collect();
    let (line, below) = match (source, around.day(0).and_then(|day| day.patch)) {
        (Source::Base(line, course), _) => (line, course.index()),
        (Source::Patch(number), Some(patch)) => {
            let record = patch.patch_runs.get(number as usize)?;
            let line = patch.patch_lines.get(record.line.index())?;
            if let Some(rank) = record.rank.checked_sub(1) {
                found.push(patch.timing(line, patch.run_of(line, rank as usize)?.1)?);
            }
            (record.host, usize::MAX)
        }
        (Source::Patch(_), None) => (LineId::NONE, 0),
    };
    if let Some(line) = line.some().map(|line| timetable.line(line)).transpose()? {
        let courses = timetable.courses.span(line.courses)?;
        'days: for day in around.days.iter().rev().filter(|day| day.shift <= 0) {
            for (id, course) in line.courses.range().zip(courses).rev() {
                let earlier = day.shift < 0 || id < below && course.start <= run.start;
                if earlier && has_bit(day.running, course.days.index()) && !(now && has_bit(day.removed, id))
                {
                    let timing = timetable.course_timing(line, course)?.later(day.start());
                    if precedes(&timing) {
                        found.push(timing);
                        break 'days;
                    }
                }
            }
        }
    }
    Ok(found.into_iter().filter(precedes).max_by_key(|timing| timing.start))
}

/// Adds the runs that may catch `run` somewhere, and may miss `earlier` there.
/// Unless `exact`, it spares looking at their times, adds more, and leaves out those of patches.
fn add_feeders(
    patched: &Patched<'_>,
    around: &Around<'_>,
    run: &Placed,
    earlier: Option<Timing<'_>>,
    exact: bool,
    runs: &mut Runs,
) -> Checked<()> {
    let timetable = &patched.view.timetable;
    let max_wait = timetable.params()?.max_duration;
    for position in (0..run.stops.len()).filter(|&position| run.doors[position] & BOARDS != 0) {
        let leaves = |timing: Timing<'_>| {
            timing.times.get(position).map(|times| timing.start.saturating_add(times.departure))
        };
        let departure = leaves(run.timing()).unwrap_or(0);
        for link in patched.links_to(run.stops[position])? {
            let slowest =
                timetable.rules.span(link.rules)?.iter().map(|rule| rule.seconds).fold(link.change, u32::max);
            let missing = earlier
                .and_then(leaves)
                .map_or(-FAR, |earlier| earlier.saturating_sub_unsigned(slowest).saturating_add(1));
            let arrivals = (
                missing.max(departure.saturating_sub(max_wait)),
                departure.saturating_sub_unsigned(link.fastest),
            );
            if arrivals.0 > arrivals.1 {
                continue;
            }
            for visit in around.visits_at(link.stop)?.filter(|visit| visit.doors & ALIGHTS != 0) {
                let earliest_start = arrivals.0.saturating_sub(visit.latest);
                let first =
                    around.days.iter().skip(1).take_while(|next| next.start() <= earliest_start).count();
                for day in around.days.iter().skip(first).take_while(|day| day.start() <= arrivals.1) {
                    let within =
                        (arrivals.0.saturating_sub(day.start()), arrivals.1.saturating_sub(day.start()));
                    runs.add_arriving(timetable, day, &visit, within, exact)?;
                }
            }
        }
    }
    Ok(())
}

impl Runs {
    /// Adds the runs of a day that arrive at a slot from `from` to `until`.
    fn add_arriving(
        &mut self,
        timetable: &Timetable<'_>,
        day: &AroundDay<'_>,
        visit: &Visit,
        (from, until): (i32, i32),
        exact: bool,
    ) -> Checked<()> {
        let position = usize::from(visit.position);
        let arrival = |start: i32, times: Option<&Times>| {
            times.map_or(FAR, |times| start.saturating_add(times.arrival))
        };
        if let Some((patch, line)) = day.patch_line(visit.line).filter(|_| exact) {
            for rank in 0..line.runs.len as usize {
                let (number, run) = patch.run_of(line, rank)?;
                if (from..=until).contains(&arrival(run.start, patch.times_of(line, run)?.get(position))) {
                    self.in_patches.insert((day.number, number));
                }
            }
        }
        let lines = timetable.lines.all()?;
        let Some(line) = lines.get(visit.line.index()).filter(|line| has_bit(day.running, line.days.index()))
        else {
            return Ok(());
        };
        let courses = timetable.courses.span(line.courses)?;
        let first = courses.partition_point(|course| course.start < from.saturating_sub(visit.latest));
        let runs = |place: usize, course: &Course| {
            has_bit(day.running, course.days.index())
                && !has_bit(day.removed, line.courses.start as usize + place)
        };
        let bits = self
            .in_base
            .entry((day.number, visit.line))
            .or_insert_with(|| vec![0; courses.len().div_ceil(64)]);
        for (place, course) in
            courses.iter().enumerate().skip(first).take_while(|course| course.1.start <= until)
        {
            if !runs(place, course) {
                continue;
            }
            let time = if exact {
                arrival(course.start, Some(timetable.times.get(course.times as usize + position)?))
            } else {
                from
            };
            if time > until {
                break;
            }
            bits[place / 64] |= u64::from(time >= from) << (place % 64);
        }
        Ok(())
    }

    fn merge(mut self, other: Self) -> Self {
        for (key, bits) in other.in_base {
            let own = self.in_base.entry(key).or_insert_with(|| vec![0; bits.len()]);
            own.iter_mut().zip(bits).for_each(|(own, other)| *own |= other);
        }
        self.in_patches.extend(other.in_patches);
        self
    }

    fn remove(&mut self, other: &Self) {
        for (key, bits) in &mut self.in_base {
            bits.iter_mut()
                .zip(other.in_base.get(key).into_iter().flatten())
                .for_each(|(own, other)| *own &= !other);
        }
    }

    fn list(&self, timetable: &Timetable<'_>) -> Checked<Vec<(usize, Source)>> {
        let mut list: Vec<_> =
            self.in_patches.iter().map(|&(day, number)| (day, Source::Patch(number))).collect();
        for (&(day, line), bits) in &self.in_base {
            let courses =
                timetable.line(line)?.courses.range().enumerate().filter(|course| has_bit(bits, course.0));
            list.extend(courses.map(|course| (day, Source::Base(line, CourseId::at(course.1)))));
        }
        Ok(list)
    }
}

/// The runs that this batch removes.
struct Gone<'a> {
    patched: &'a Patched<'a>,
    /// By day: a bit for each course, and the numbers of patch runs.
    days: BTreeMap<usize, (Vec<u64>, FxHashSet<u32>)>,
}

/// The same for the days around one, by the day in a transfer's key. Days 64 apart share a place.
type GoneAround<'g> = [Option<&'g (Vec<u64>, FxHashSet<u32>)>; KEY_DAYS];

impl<'a> Gone<'a> {
    fn new(patched: &'a Patched<'a>, changes: &Changes) -> Self {
        let mut by_day = BTreeMap::<usize, (Vec<CourseId>, FxHashSet<u32>)>::new();
        for (placed, source) in &changes.removed {
            let day = by_day.entry(placed.day).or_default();
            match *source {
                Source::Base(_, course) => day.0.push(course),
                Source::Patch(number) => day.1.extend([number]),
            }
        }
        let as_bits = |(day, (courses, numbers)): (_, (Vec<_>, _))| {
            (day, (course_bits(&patched.view.timetable, courses.into_iter()), numbers))
        };
        Self { patched, days: by_day.into_iter().map(as_bits).collect() }
    }

    /// Calls `named` with the removed runs that a transfer from `day` could name, until it says yes.
    fn any_around(
        &self,
        day: usize,
        mut named: impl FnMut(&GoneAround<'_>) -> Checked<bool>,
    ) -> Checked<bool> {
        let mut around: GoneAround<'_> = [None; KEY_DAYS];
        for (&other, gone) in self.days.range(self.patched.reach(day)) {
            let place = other.wrapping_sub(day) % KEY_DAYS;
            if around[place].is_some() {
                // Only runs of weeks reach so far. Reducing once too often does no harm.
                return Ok(true);
            }
            around[place] = Some(gone);
        }
        Ok(around.iter().any(Option::is_some) && named(&around)?)
    }

    fn is_in_base_list(&self, day: usize, source: Source) -> Checked<bool> {
        let (Source::Base(line, course), view) = (source, self.patched.view) else { return Ok(false) };
        let (timetable, slots, lines) =
            (&view.timetable, view.timetable.slots.all()?, view.timetable.lines.all()?);
        let transfers = DayTransfers::in_place(&view.index, timetable.days.get(day)?.class as usize);
        let place = course.index() - timetable.line(line)?.courses.start as usize;
        self.any_around(day, |around| {
            let mut named = false;
            transfers.for_each(timetable, &view.index, line, place, |_, transfer| {
                let (day, place) = split_key(transfer.key);
                if let Some(gone) = around[day] {
                    let line = slots.get(transfer.slot()).and_then(|slot| lines.get(slot.line.index()));
                    named |= line.is_some_and(|line| has_bit(&gone.0, line.courses.start as usize + place));
                }
            })?;
            Ok(named)
        })
    }

    /// Adds the runs whose transfers in the patches of the log name a removed run.
    fn add_patch_lists(&self, found: &mut Vec<(usize, Source)>) -> Checked<()> {
        let (view, lines) = (self.patched.view, self.patched.view.timetable.lines.all()?);
        for day in view.overlay.patches.keys().map(|&day| day as usize) {
            let Some(patch) =
                view.overlay.patch(day)?.filter(|_| self.any_around(day, |_| Ok(true)).unwrap_or(true))
            else {
                continue;
            };
            let names_gone = |span| {
                let transfers: &[PatchTransfer] = patch.patch_transfers.span(span)?;
                self.any_around(day, |around| {
                    Ok(transfers.iter().any(|transfer| {
                        let (day, place) = split_key(transfer.key);
                        around[day].is_some_and(|gone| match transfer.added {
                            0 => lines
                                .get(transfer.target as usize)
                                .is_some_and(|line| has_bit(&gone.0, line.courses.start as usize + place)),
                            _ => gone.1.contains(&transfer.target),
                        })
                    }))
                })
            };
            for changed in patch.changed_courses.all()?.iter().filter(|changed| changed.transfers.len > 0) {
                if names_gone(changed.transfers)? {
                    found.push((day, Source::Base(view.timetable.line_of(changed.course)?, changed.course)));
                }
            }
            for (number, run) in (0..).zip(patch.patch_runs.all()?).filter(|run| run.1.transfers.len > 0) {
                found.extend(names_gone(run.transfers)?.then_some((day, Source::Patch(number))));
            }
        }
        Ok(())
    }
}
