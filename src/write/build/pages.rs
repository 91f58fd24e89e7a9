//! Extracts the transfers of single days into the file.
//!
//! A page is a directory with a block for each line, and a block names a list for each course. Equal
//! blocks and lists are stored once, and a list that needs all its transfers is not stored again.

use std::cmp::Reverse;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::Stages;
use super::day_sets::set_bit;
use crate::format::pages::WHOLE_LIST;
use crate::format::timetable::{BuildOptions, Line, Timetable, has_bit};
use crate::format::transfers::{DayClass, List, day_row, write_list};
use crate::model::{DayId, Id, Result};
use crate::storage::{Bytes, Checked, Column};

/// About this much of the written transfers is resident at a time.
const MOST_RESIDENT: usize = 512 << 20;

/// A course, and a bit for each of its transfers. The empty list, which all share, has course 0 and no bits.
type Selection = (usize, Box<[u64]>);

/// What settles a line's block: the row of its day table, and a bit for each course that runs.
type LineDay<'a> = (&'a [u64], Box<[u64]>);

/// Where the blocks and lists of one line lie, by what they hold.
#[derive(Default)]
struct Stored<'a> {
    blocks: FxHashMap<LineDay<'a>, u64>,
    lists: FxHashMap<Selection, u64>,
}

/// A block and the lists that are new with it.
struct NewBlock<'a> {
    day: LineDay<'a>,
    words: Vec<u64>,
    /// The entries of the block that count from the start of `words`.
    relative: Vec<usize>,
    lists: FxHashMap<Selection, u64>,
}

pub(super) fn write(
    timetable: &Timetable<'_>,
    (transfers, mapped): (&Column<'_, u64>, &Bytes),
    options: &BuildOptions,
    classes: &mut [DayClass],
    stages: &Stages<'_>,
    mut append: impl FnMut(&[u64]) -> Result<()> + Send,
) -> Result<()> {
    let wanted = by_days_served(timetable, options, classes.len())?;
    let stage = stages.begin("pages", wanted.len());
    let lines = timetable.lines.all()?;
    let mut stored: Vec<Stored<'_>> = lines.iter().map(|_| Stored::default()).collect();
    let mut offset = 0;
    let mut unwritten = Vec::<Vec<u64>>::new();
    let class_count = classes.len();
    let parts = mapped.len().div_ceil(MOST_RESIDENT);
    let lines_at_once = lines.len().div_ceil(parts).max(1);
    let mut flush = |parts: Vec<Vec<u64>>| parts.iter().try_for_each(|words| append(words));
    for class in wanted {
        let running = timetable.running_in(class)?;
        let extract = |(line, stored)| {
            let day =
                (day_row(transfers, line, class, class_count)?, timetable.running_courses(line, running)?);
            Stored::extract(stored, timetable, transfers, line, day)
        };
        let extract_all = || {
            let mut blocks = Vec::with_capacity(lines.len());
            for (lines, stored) in lines.chunks(lines_at_once).zip(stored.chunks(lines_at_once)) {
                blocks.extend(lines.par_iter().zip(stored).map(extract).collect::<Checked<Vec<_>>>()?);
                if parts > 1 {
                    mapped.release();
                }
            }
            Checked::Ok(blocks)
        };
        let (flushed, blocks) = rayon::join(|| flush(std::mem::take(&mut unwritten)), extract_all);
        let blocks = flushed.and(blocks.map_err(Into::into))?;
        let words = blocks.iter().map(|block| block.words.len()).sum::<usize>() + lines.len();
        if options.page_budget.is_some_and(|budget| (offset + words as u64) * 8 > budget) {
            break;
        }
        let mut directory = Vec::with_capacity(lines.len());
        for (mut block, stored) in blocks.into_iter().zip(&mut stored) {
            directory.push(*stored.blocks.entry(block.day).or_insert(offset));
            block.relative.iter().for_each(|&entry| block.words[entry] += offset);
            stored.lists.extend(block.lists.into_iter().map(|(selection, list)| (selection, offset + list)));
            offset += block.words.len() as u64;
            unwritten.push(block.words);
        }
        classes[class].page = offset;
        offset += directory.len() as u64;
        unwritten.push(directory);
        stage.step();
    }
    flush(unwritten)
}

/// The classes that are to get a page, those that serve most days first.
fn by_days_served(
    timetable: &Timetable<'_>,
    options: &BuildOptions,
    class_count: usize,
) -> Checked<Vec<usize>> {
    let mut served = vec![0; class_count];
    for (index, day) in timetable.days.slice(0..timetable.day_count())?.iter().enumerate() {
        let date = timetable.date_of(DayId::at(index))?;
        let wanted = options.page_dates.is_some_and(|(first, last)| (first..=last).contains(&date));
        served[day.class as usize] +=
            usize::from(wanted && timetable.running_on(day)?.iter().any(|&word| word != 0));
    }
    let mut wanted: Vec<usize> = (0..class_count).filter(|&class| served[class] > 0).collect();
    wanted.sort_by_key(|&class| Reverse(served[class]));
    Ok(wanted)
}

impl<'a> Stored<'a> {
    /// The block of `line` for one day. It has no words if it is stored already.
    fn extract(
        &self,
        timetable: &Timetable<'_>,
        transfers: &Column<'_, u64>,
        line: &Line,
        day: LineDay<'a>,
    ) -> Checked<NewBlock<'a>> {
        let mut block =
            NewBlock { day, words: Vec::new(), relative: Vec::new(), lists: FxHashMap::default() };
        if self.blocks.contains_key(&block.day) {
            return Ok(block);
        }
        let positions = line.slots.len as usize;
        let mut needed = Vec::new();
        let mut bits = Vec::new();
        block.words.resize(line.courses.len as usize, WHOLE_LIST);
        for (number, course) in timetable.courses.span(line.courses)?.iter().enumerate() {
            let row = if has_bit(&block.day.1, number) { block.day.0 } else { &[] };
            let mut count = 0;
            needed.clear();
            bits.clear();
            List::at(*transfers, course.list, positions)?.for_each(|position, transfer| {
                if has_bit(row, transfer.days.into()) {
                    bits.resize(count / 64 + 1, 0);
                    set_bit(&mut bits, count);
                    needed.push((position, transfer));
                }
                count += 1;
            })?;
            if needed.len() == count {
                continue;
            }
            let selection = (if needed.is_empty() { 0 } else { number }, bits.as_slice().into());
            block.words[number] = self.lists.get(&selection).copied().unwrap_or_else(|| {
                block.relative.push(number);
                *block.lists.entry(selection).or_insert_with(|| {
                    let list = block.words.len() as u64;
                    write_list(&mut block.words, positions, needed.iter().copied());
                    list
                })
            });
        }
        Ok(block)
    }
}
