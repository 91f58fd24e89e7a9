//! Chooses the days that get a page.
//!
//! The weekdays of an autumn differ by a school trip here and a late train there, and each would need a page of
//! 40 MB. One page with what any of them needs is hardly larger, and pays on all of them. A sample of the transfers
//! tells which days are so alike.

use std::cmp::Reverse;

use crate::format::index::{DayClass, Extractor, Index};
use crate::format::timetable::{BuildOptions, Timetable, set_bit};
use crate::model::{CourseId, DAY, DayId, Id, LineId};
use crate::storage::Checked;
use crate::write::build::day_classes::DayClasses;

/// Of a longer calendar, only so many classes are looked at.
const MOST_CANDIDATES: usize = 6 * Extractor::MOST_DAYS;
/// About so many courses are sampled, and of their transfers one in so many.
const SAMPLED_COURSES: usize = 4096;
const TRANSFERS_PER_SAMPLE: usize = 8;
/// Over all its days, a page must spare the reading of this many times its size.
const LEAST_RETURN: u64 = 2;

/// Other days may add a transfer to a page for every so many that its first day needs.
const NEEDED_PER_ADDED: u32 = 12;

/// The classes that share a page.
pub(super) struct Group {
    pub classes: Vec<usize>,
    /// The bytes that it cuts from what the queries of a day read, over all its days.
    saving: u64,
}

/// Each class that may get a page by itself, those first that cut most from what is read.
pub(super) fn by_saving(
    timetable: &Timetable<'_>,
    index: &Index<'_>,
    classes: &DayClasses,
    options: &BuildOptions,
) -> Checked<Vec<Group>> {
    let mut days_of_class = vec![0u64; classes.len()];
    for (day, record) in timetable.days.slice(0..timetable.day_count())?.iter().enumerate() {
        let date = timetable.date_of(DayId::at(day))?;
        if options.page_dates.is_some_and(|(first, last)| (first..=last).contains(&date))
            && timetable.running_on(record)?.iter().any(|&word| word != 0)
        {
            days_of_class[record.class as usize] += 1;
        }
    }
    let mut groups = Vec::new();
    for (class, &days) in days_of_class.iter().enumerate().filter(|class| *class.1 > 0) {
        let &DayClass { list_bytes, needed_bytes, .. } = index.day_classes.get(class)?;
        groups.push(Group { classes: vec![class], saving: days * list_bytes.saturating_sub(needed_bytes) });
    }
    groups.sort_by_key(|group| Reverse(group.saving));
    Ok(groups)
}

/// Joins those of [`by_saving`] that are nearly alike, and keeps the groups whose page would pay.
pub(super) fn worthwhile(
    timetable: &Timetable<'_>,
    index: &Index<'_>,
    classes: &DayClasses,
    mut singles: Vec<Group>,
) -> Checked<Vec<Group>> {
    let records = index.day_classes.all()?;
    let record = |group: &Group| records[group.classes[0]];
    singles.retain(|single| record(single).needed_bytes * 4 < record(single).list_bytes * 3);
    singles.truncate(MOST_CANDIDATES);
    let days: Vec<_> = singles.iter().map(|single| DayId::at(classes.examples[single.classes[0]])).collect();
    let mut left: Vec<_> = singles.into_iter().zip(sample(timetable, index, &days)?).collect();
    let mut groups = Vec::new();
    while !left.is_empty() {
        let (mut group, first) = left.remove(0);
        let mut page = first.needed.clone();
        left.sort_by_cached_key(|(_, other)| count(&other.needed, &page, |own, page| own & !page));
        left.retain(|(single, other)| {
            let joined: Vec<u64> = page.iter().zip(&other.needed).map(|(page, own)| page | own).collect();
            let joins = group.classes.len() < Extractor::MOST_DAYS
                && other.clock == first.clock
                && first.is_served_by(&joined)
                && other.is_served_by(&joined)
                && size(&joined) <= size(&first.needed) + size(&first.needed) / NEEDED_PER_ADDED;
            if joins {
                page = joined;
                group.classes.extend(&single.classes);
                group.saving += single.saving;
            }
            !joins
        });
        left.sort_by_key(|(single, _)| (Reverse(single.saving), single.classes[0]));
        groups.extend((group.saving >= LEAST_RETURN * record(&group).needed_bytes).then_some(group));
    }
    // More people travel on a day with more service, and its memory is what a machine must have.
    groups.sort_by_key(|group| Reverse(u128::from(group.saving) * u128::from(record(group).list_bytes)));
    Ok(groups)
}

/// One day, with a bit for each sampled transfer.
#[derive(Clone, Default)]
struct Sample {
    /// Those in the lists of its runs, and those that it needs.
    listed: Vec<u64>,
    needed: Vec<u64>,
    /// When the days around it start. A transfer of one day can be made on another only if these agree.
    clock: Vec<i64>,
}

impl Sample {
    /// Whether a page with these transfers has no more than a quarter of those that this day lists in vain.
    fn is_served_by(&self, page: &[u64]) -> bool {
        let needless: Vec<u64> =
            self.listed.iter().zip(&self.needed).map(|(listed, needed)| listed & !needed).collect();
        4 * count(&needless, page, |needless, page| needless & page) <= size(&needless)
    }
}

fn size(set: &[u64]) -> u32 {
    set.iter().map(|word| word.count_ones()).sum()
}

fn count(first: &[u64], second: &[u64], combine: impl Fn(u64, u64) -> u64) -> u32 {
    first.iter().zip(second).map(|(&first, &second)| combine(first, second).count_ones()).sum()
}

fn sample(timetable: &Timetable<'_>, index: &Index<'_>, days: &[DayId]) -> Checked<Vec<Sample>> {
    let courses = timetable.courses.len() - timetable.tails.len();
    let mut samples = Vec::new();
    for days in days.chunks(Extractor::MOST_DAYS) {
        let extractor = Extractor::new(timetable, index, days);
        let mut transfers = Vec::new();
        for course in (0..courses).step_by(courses.div_ceil(SAMPLED_COURSES).max(1)).map(CourseId::at) {
            let line: LineId = timetable.line_of(course)?;
            let running = extractor.days_of(course, 0)?;
            extractor.for_each((line, course), &extractor.picking(line)?, |_, _, needed| {
                transfers.push([running, needed])
            })?;
        }
        let step = if courses > SAMPLED_COURSES { TRANSFERS_PER_SAMPLE } else { 1 };
        for (bit, &day) in days.iter().enumerate() {
            let [listed, needed] = [0, 1].map(|which| {
                let mut words = vec![0; transfers.len().div_ceil(step).div_ceil(64)];
                let own = transfers
                    .iter()
                    .step_by(step)
                    .enumerate()
                    .filter(|(_, days)| days[which] >> bit & 1 != 0);
                own.for_each(|(number, _)| set_bit(&mut words, number));
                words
            });
            samples.push(Sample { listed, needed, clock: clock_around(timetable, day)? });
        }
    }
    Ok(samples)
}

/// The seconds from the start of `day` to that of each day that a transfer can lead to.
fn clock_around(timetable: &Timetable<'_>, day: DayId) -> Checked<Vec<i64>> {
    let params = timetable.params()?;
    let days = timetable.days.all()?;
    let shifts = -params.days_within(params.latest_time)
        ..=params.days_within(params.latest_time + params.max_duration);
    let start = |shift: i32| {
        days.get(day.plus(shift).index())
            .map_or((shift * DAY).into(), |other| other.start - days[day.index()].start)
    };
    Ok(shifts.map(start).collect())
}
