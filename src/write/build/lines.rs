//! Merges placed runs into courses, and groups those into lines without overtaking.
//!
//! Two courses need to be in order only if they ever run on the same or on nearby days. That keeps
//! the weekday and the Sunday service of a route in one line, though their running times differ.

use std::collections::hash_map::Entry;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::day_sets::{DaySets, meet, unite};
use super::links::by_stop;
use super::placement::{Placed, Placement};
use super::schedule::Shared;
use super::tails;
use crate::format::timetable::*;
use crate::model::{DAY, Id, KEY_DAYS, LineId, MAX_COURSES_PER_LINE, Position, Result, StopId};
use crate::storage::{Checked, Span};

/// How many lines or courses are tried for a fit, so that endless overtaking or duplicates cost linear time.
const MOST_TRIED: usize = 128;

/// A course before it has a line.
struct Merged<'a> {
    first: &'a Placed,
    times: &'a [Times],
    margins: Vec<Margin>,
    days: Vec<u64>,
    members: Vec<Member>,
    /// It precedes, without a closer look, any course whose `opens` is no earlier than its `closes`.
    opens: i32,
    closes: i32,
}

impl Merged<'_> {
    fn timing(&self) -> Timing<'_> {
        Timing {
            start: self.first.start,
            times: self.times,
            margins: &self.margins,
            party: self.first.member.party,
            boarding_party: self.first.boarding_party,
        }
    }
}

pub(super) fn store(
    tables: &mut TimetableTables,
    day_sets: &mut DaySets,
    placement: Placement,
) -> Result<()> {
    let Placement { paths, runs, through_runs } = placement;
    let mut network = Network::default();
    let timetable = tables.columns();
    add_lines(&mut network, &timetable, day_sets, &paths, runs)?;
    let through_runs = tails::assign(&timetable, &network.tables, day_sets, through_runs)?;
    add_lines(&mut network, &timetable, day_sets, &paths, through_runs)?;

    (tables.stop_visits, tables.visits) = by_stop(tables.stops.len(), network.visits.into_iter());
    let TimetableTables { lines, slots, slot_stops, courses, members, margins, tails, .. } = network.tables;
    (tables.lines, tables.slots, tables.slot_stops) = (lines, slots, slot_stops);
    (tables.courses, tables.members, tables.margins, tables.tails) = (courses, members, margins, tails);
    let timetable = tables.columns();
    tables.line_traits =
        tables.lines.par_iter().map(|line| timetable.traits_of(line)).collect::<Checked<_>>()?;
    Ok(())
}

/// The lines so far.
#[derive(Default)]
struct Network {
    tables: TimetableTables,
    shared_margins: Shared<Margin>,
    visits: Vec<(StopId, Visit)>,
}

fn add_lines(
    network: &mut Network,
    timetable: &Timetable<'_>,
    day_sets: &mut DaySets,
    paths: &[(StopId, u16)],
    mut runs: Vec<Placed>,
) -> Result<()> {
    let times = timetable.times.all()?;
    let last_arrival = |run: &Placed| times[run.times as usize + run.path.len as usize - 1].arrival;
    let stops = timetable.stops.all()?;
    // Lines that run close together get close numbers, and so share blocks of bounds and pages of the file.
    let region = |run: &Placed| {
        stops[paths[(run.path.start + run.path.len / 2) as usize].0.index()].position().map(z_order)
    };
    runs.par_sort_by_cached_key(|run| {
        (
            region(run),
            run.path.start,
            run.start,
            last_arrival(run),
            run.times,
            run.member.party,
            run.boarding_party,
            run.tail,
        )
    });
    let order = Order::new(timetable)?;
    let by_path: Vec<&[Placed]> = runs.chunk_by(|a, b| a.path == b.path).collect();
    let group = |runs| {
        let courses = merge(timetable, day_sets, paths, runs)?;
        Ok(order.group(&paths[runs[0].path.range()], courses))
    };
    let lines: Vec<Vec<Vec<Merged<'_>>>> = by_path.into_par_iter().map(group).collect::<Checked<_>>()?;

    let Network { tables: network, shared_margins, visits } = network;
    for courses in lines.into_iter().flatten() {
        let line = LineId::at(network.lines.len());
        let path = &paths[courses[0].first.path.range()];
        for (position, &(stop, doors)) in path.iter().enumerate() {
            let latest = courses.iter().map(|course| course.times[position].departure).max().unwrap_or(0);
            network.slots.push(Slot { line, position: position as u16, doors });
            visits.push((stop, Visit { line, position: position as u16, doors, latest }));
        }
        let mut line_days = day_sets.empty();
        let mut records = Vec::new();
        for Merged { first, margins, days, members, .. } in courses {
            unite(&mut line_days, &days);
            let margins = if margins.is_empty() {
                NEVER
            } else {
                shared_margins.store(&mut network.margins, &margins)?.start
            };
            let days = day_sets.intern(&days);
            let members = Span::append(&mut network.members, members)?;
            network.tails.extend(first.tail);
            records.push(Course { list: 0, start: first.start, times: first.times, days, margins, members });
        }
        network.lines.push(Line {
            slots: Span::append(&mut network.slot_stops, path.iter().map(|call| call.0))?,
            courses: Span::append(&mut network.courses, records)?,
            days: day_sets.intern(&line_days),
            ..Line::default()
        });
    }
    Ok(())
}

/// A number that is mostly close for positions that are: the bits of latitude and longitude in turn.
fn z_order(position: Position) -> u64 {
    let [lat, lon] = [position.lat + 90.0, position.lon + 180.0].map(|degrees| (degrees * 1024.0) as u64);
    (0..19).fold(0, |order, bit| order | (lat >> bit & 1) << (2 * bit) | (lon >> bit & 1) << (2 * bit + 1))
}

/// Makes one course of runs that have the same times and rules, on different days.
fn merge<'a>(
    timetable: &Timetable<'a>,
    day_sets: &DaySets,
    paths: &[(StopId, u16)],
    runs: &'a [Placed],
) -> Checked<Vec<Merged<'a>>> {
    let stops: Vec<StopId> = paths[runs[0].path.range()].iter().map(|call| call.0).collect();
    let mut margins_of = FxHashMap::default();
    let mut courses: Vec<Merged<'a>> = Vec::new();
    let likeness = |run: &Placed| (run.start, run.times, run.member.party, run.boarding_party, run.tail);
    for alike in runs.chunk_by(|a, b| likeness(a) == likeness(b)) {
        let first = &alike[0];
        let known = courses.len();
        let times = timetable.times.run(first.times as usize, stops.len())?;
        let margins = match margins_of.entry(first.member.party) {
            Entry::Occupied(entry) => entry.into_mut(),
            Entry::Vacant(entry) => entry.insert(timetable.margins_of(first.member.party, &stops)?),
        };
        let opens = first.start - margins.iter().map(|margin| margin.advantage).max().unwrap_or(0);
        let closes = first.start
            + times[times.len() - 1].arrival
            + margins.iter().map(|margin| margin.penalty).max().unwrap_or(0);
        for run in alike {
            let days = day_sets.get(run.member.days);
            match courses[known..]
                .iter_mut()
                .rev()
                .take(MOST_TRIED)
                .find(|course| !meet(&course.days, days, 0))
            {
                Some(course) => {
                    unite(&mut course.days, days);
                    course.members.push(run.member);
                }
                None => {
                    let margins = margins.clone();
                    let days = days.to_vec();
                    let members = vec![run.member];
                    courses.push(Merged { first, times, margins, days, members, opens, closes });
                }
            }
        }
    }
    Ok(courses)
}

/// Decides whether courses overtake each other.
struct Order {
    /// For each number of days, the days from which those are shorter than usual, and their length.
    short_spans: Vec<Vec<(usize, i32)>>,
    clock_drift: i32,
}

impl Order {
    fn new(timetable: &Timetable<'_>) -> Checked<Self> {
        let days = timetable.days.all()?;
        let short_spans = |apart: usize| {
            let spans = days.windows(apart + 1).map(|span| (span[apart].start - span[0].start) as i32);
            spans.enumerate().filter(|span| span.1 < apart as i32 * DAY).collect()
        };
        Ok(Self {
            short_spans: (0..KEY_DAYS).map(short_spans).collect(),
            clock_drift: timetable.params()?.clock_drift,
        })
    }

    /// Puts each course, in order, on the first line that it fits.
    fn group<'a>(&self, path: &[(StopId, u16)], courses: Vec<Merged<'a>>) -> Vec<Vec<Merged<'a>>> {
        let mut lines: Vec<Vec<Merged<'a>>> = Vec::new();
        for course in courses {
            let fits = |line: &&mut Vec<Merged<'a>>| {
                line.len() < MAX_COURSES_PER_LINE
                    && line.iter().rev().all(|other| {
                        self.precedes(path, other, &course, 0) && self.precedes(path, &course, other, 1)
                    })
            };
            let untried = lines.len().saturating_sub(MOST_TRIED);
            match lines[untried..].iter_mut().find(fits) {
                Some(line) => line.push(course),
                None => lines.push(vec![course]),
            }
        }
        lines
    }

    /// Whether each run of `first` precedes those of `second` that run `least_apart` days or more after it.
    #[inline]
    fn precedes(
        &self,
        path: &[(StopId, u16)],
        first: &Merged<'_>,
        second: &Merged<'_>,
        least_apart: usize,
    ) -> bool {
        for apart in least_apart..KEY_DAYS {
            let usual = apart as i32 * DAY;
            let shortest = (usual - self.clock_drift).max(0);
            let holds = |gap: i32| {
                first.timing().precedes(&second.timing().later(gap), path.iter().map(|call| call.1))
            };
            if first.closes <= second.opens + shortest {
                return true;
            }
            if !meet(&first.days, &second.days, apart) {
                continue;
            }
            if holds(shortest) {
                return true;
            }
            let meets = |day: usize| has_bit(&first.days, day) && has_bit(&second.days, day + apart);
            if !holds(usual) || self.short_spans[apart].iter().any(|&(day, gap)| meets(day) && !holds(gap)) {
                return false;
            }
        }
        // No query holds runs that are further apart.
        true
    }
}
