//! Chooses the days that get a page, and writes those. Equal lists and blocks are stored once.

use std::cmp::Reverse;

use rayon::prelude::*;
use rustc_hash::FxHashMap;
use xxhash_rust::xxh3::xxh3_128;

use crate::format::index::{DayClass, Extractor, Index, NO_LIST, NO_PAGE, SLACK_BYTES, write_offsets};
use crate::format::timetable::{BuildOptions, Timetable};
use crate::model::{DayId, Id, LineId, Result};
use crate::storage::{Bytes, Checked};
use crate::write::build::Stages;
use crate::write::build::day_classes::DayClasses;

/// About this much of the written transfers is resident at a time.
const MOST_RESIDENT: usize = if cfg!(test) { 1 << 10 } else { 256 << 20 };
/// Unless told otherwise, pages take at most the transfers' bytes over this.
const TRANSFERS_PER_PAGES: u64 = 4;
/// After so many pages in a row that did not fit, no other is tried.
const MOST_MISSES: usize = 8;

/// Where lists and blocks lie, by their hashes.
type Stored = FxHashMap<u128, u64>;

/// Returns where the page of each class starts. `mapped` holds the transfers of `index`.
pub(super) fn write(
    timetable: &Timetable<'_>,
    (index, mapped): (&Index<'_>, &Bytes),
    (classes, options): (&DayClasses, &BuildOptions),
    stages: &Stages<'_>,
    mut append: impl FnMut(&[u8]) -> Result<()>,
) -> Result<Vec<u64>> {
    let wanted = by_saving(timetable, index, classes, options)?;
    let stage = stages.begin("pages", wanted.len());
    let mut budget = options.page_budget.unwrap_or(u64::MAX).min(NO_LIST);
    if options.only_worthwhile_pages {
        budget = budget.min(index.transfers.len() as u64 / TRANSFERS_PER_PAGES);
    }
    let mut directories = vec![NO_PAGE; classes.len()];
    let mut stored = Stored::default();
    let mut offset = 0;
    let mut misses = 0;
    for class in wanted {
        stage.step();
        if misses == MOST_MISSES || index.day_classes.get(class)?.needed_bytes > budget {
            continue;
        }
        let extractor = Extractor::new(timetable, index, DayId::at(classes.examples[class]))?;
        let mut page = NewPage { stored: &stored, offset, bytes: Vec::new(), added: Stored::default() };
        let directory = page.fill(&extractor, timetable.lines.len(), mapped)?;
        let NewPage { bytes, added, .. } = page;
        if offset + (bytes.len() + SLACK_BYTES) as u64 > budget {
            misses += 1;
            continue;
        }
        append(&bytes)?;
        stored.extend(added);
        directories[class] = directory;
        offset += bytes.len() as u64;
        misses = 0;
    }
    append(&[0; SLACK_BYTES][..if offset > 0 { SLACK_BYTES } else { 0 }])?;
    Ok(directories)
}

/// The classes that may get a page, those first that cut most from what queries read over the calendar.
fn by_saving(
    timetable: &Timetable<'_>,
    index: &Index<'_>,
    classes: &DayClasses,
    options: &BuildOptions,
) -> Checked<Vec<usize>> {
    let mut days_of_class = vec![0u64; classes.len()];
    let mut days_of_kind = vec![0u64; classes.kinds.len()];
    for (day, record) in timetable.days.slice(0..timetable.day_count())?.iter().enumerate() {
        let date = timetable.date_of(DayId::at(day))?;
        if options.page_dates.is_some_and(|(first, last)| (first..=last).contains(&date))
            && timetable.running_on(record)?.iter().any(|&word| word != 0)
        {
            days_of_class[record.class as usize] += 1;
            days_of_kind[classes.kind_of_day[day] as usize] += 1;
        }
    }
    let records = index.day_classes.all()?;
    let is_worthwhile =
        |DayClass { list_bytes, needed_bytes, .. }: DayClass| needed_bytes * 4 < list_bytes * 3;
    let mut wanted: Vec<usize> = (0..classes.len()).filter(|&class| days_of_class[class] > 0).collect();
    wanted.retain(|&class| !options.only_worthwhile_pages || is_worthwhile(records[class]));
    // Days of one kind share nearly all their lists, so the first page pays for them all.
    wanted.sort_by_key(|&class| {
        let saved = records[class].list_bytes.saturating_sub(records[class].needed_bytes);
        let kind = classes.kind_of_day[classes.examples[class]] as usize;
        Reverse((saved * days_of_kind[kind], days_of_class[class]))
    });
    Ok(wanted)
}

/// What a page adds to those before it.
struct NewPage<'s> {
    stored: &'s Stored,
    /// Where `bytes` will lie.
    offset: u64,
    bytes: Vec<u8>,
    added: Stored,
}

impl NewPage<'_> {
    /// Returns where the directory lies.
    fn fill(&mut self, extractor: &Extractor<'_>, lines: usize, mapped: &Bytes) -> Checked<u64> {
        let parts = mapped.len().div_ceil(MOST_RESIDENT);
        let lines_at_once = lines.div_ceil(parts).max(1);
        let mut blocks = Vec::with_capacity(lines);
        for first in (0..lines).step_by(lines_at_once) {
            let some = (first..lines.min(first + lines_at_once)).into_par_iter();
            for lists in some.map(|line| extractor.lists(LineId::at(line))).collect::<Checked<Vec<_>>>()? {
                let block: Vec<_> = lists
                    .iter()
                    .map(|list| if list.is_empty() { NO_LIST } else { self.store(list) })
                    .collect();
                blocks.push(self.store_offsets(&block));
            }
            if parts > 1 {
                mapped.release();
            }
        }
        Ok(self.store_offsets(&blocks))
    }

    fn store_offsets(&mut self, offsets: &[u64]) -> u64 {
        let mut bytes = Vec::new();
        write_offsets(&mut bytes, offsets);
        self.store(&bytes)
    }

    fn store(&mut self, bytes: &[u8]) -> u64 {
        let hash = xxh3_128(bytes);
        self.stored.get(&hash).copied().unwrap_or_else(|| {
            *self.added.entry(hash).or_insert_with(|| {
                self.bytes.extend(bytes);
                self.offset + (self.bytes.len() - bytes.len()) as u64
            })
        })
    }
}
