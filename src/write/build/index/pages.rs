//! Writes the pages that fit in the budget. Equal lists and blocks are stored once.

use rayon::prelude::*;
use rustc_hash::FxHashMap;
use xxhash_rust::xxh3::xxh3_128;

use super::page_groups;
use crate::format::index::{Extractor, Index, NO_LIST, NO_PAGE, SLACK_BYTES, write_offsets};
use crate::format::timetable::{BuildOptions, Timetable};
use crate::model::{DayId, Id, LineId, Result};
use crate::storage::{Bytes, Checked};
use crate::write::build::Stages;
use crate::write::build::day_classes::DayClasses;

/// About this much of the written transfers is resident at a time.
const MOST_RESIDENT: usize = if cfg!(test) { 1 << 10 } else { 256 << 20 };
/// Unless told otherwise, pages take at most this many percent of the transfers' bytes.
const MOST_PERCENT: u64 = 29;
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
    let mut wanted = page_groups::by_saving(timetable, index, classes, options)?;
    if options.only_worthwhile_pages {
        wanted = page_groups::worthwhile(timetable, index, classes, wanted)?;
    }
    let stage = stages.begin("pages", wanted.len());
    let mut budget = options.page_budget.unwrap_or(u64::MAX).min(NO_LIST);
    if options.only_worthwhile_pages {
        budget = budget.min(index.transfers.len() as u64 * MOST_PERCENT / 100);
    }
    let mut directories = vec![NO_PAGE; classes.len()];
    let mut stored = Stored::default();
    let mut offset = 0;
    let mut misses = 0;
    for group in wanted {
        stage.step();
        // Pages of single days share many lists, and those of groups next to none.
        let room = budget - if options.only_worthwhile_pages { offset } else { 0 };
        if misses == MOST_MISSES || index.day_classes.get(group.classes[0])?.needed_bytes > room {
            continue;
        }
        let days: Vec<_> = group.classes.iter().map(|&class| DayId::at(classes.examples[class])).collect();
        let extractor = Extractor::new(timetable, index, &days);
        let mut page = NewPage { stored: &stored, offset, bytes: Vec::new(), added: Stored::default() };
        let directory = page.fill(&extractor, timetable.lines.len(), mapped)?;
        let NewPage { bytes, added, .. } = page;
        if offset + (bytes.len() + SLACK_BYTES) as u64 > budget {
            misses += 1;
            continue;
        }
        append(&bytes)?;
        stored.extend(added);
        group.classes.iter().for_each(|&class| directories[class] = directory);
        offset += bytes.len() as u64;
        misses = 0;
    }
    append(&[0; SLACK_BYTES][..if offset > 0 { SLACK_BYTES } else { 0 }])?;
    Ok(directories)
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
