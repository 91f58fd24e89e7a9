//! Streams the transfers of all lines into the file.

use std::ops::Range;

use super::line_transfers::{EncodedLine, Worker};
use super::targets::Targets;
use crate::format::index::{DayClass, IndexTables, Layout, NO_LIST, NO_PAGE, SLACK_BYTES, Wait};
use crate::format::timetable::{Meta, Timetable};
use crate::model::{DaysId, Id, LineId, Result};
use crate::storage::Span;
use crate::write::build::day_classes::DayClasses;
use crate::write::build::{Stages, ordered, within_limit};

/// Lists are held back until there are this many bytes of them, and then written in the order of their
/// days. So those that one day reads lie together, rather than between those of other days.
const BATCH_BYTES: usize = if cfg!(test) { 256 } else { 32 << 20 };

/// What is known of the transfers once they are written.
pub(super) struct Written {
    /// Where the short waits of each course lie.
    pub lists: Vec<u64>,
    pub long_wait_bytes: u64,
}

struct Stream<'s, A> {
    timetable: &'s Timetable<'s>,
    index: &'s mut IndexTables,
    append: A,
    written: Written,
    offset: u64,
    /// Each list with the courses whose it is, and the days of the first.
    held: Vec<(Wait, DaysId, Range<usize>, Vec<u8>)>,
    held_bytes: usize,
}

/// Fills the layouts, day tables and classes of `index`, and counts the transfers in `meta`.
pub(super) fn write(
    timetable: &Timetable<'_>,
    (classes, targets): (&DayClasses, &Targets),
    index: &mut IndexTables,
    meta: &mut Meta,
    stages: &Stages<'_>,
    append: impl FnMut(&[u8]) -> Result<()> + Send,
) -> Result<Written> {
    let stage = stages.begin("transfers", timetable.lines.len());
    index.day_classes = vec![DayClass { page: NO_PAGE, ..DayClass::default() }; classes.len()];
    index.long_wait_lists = vec![NO_LIST; timetable.courses.len()];
    let written = Written { lists: index.long_wait_lists.clone(), long_wait_bytes: 0 };
    let mut stream = Stream { timetable, index, append, written, offset: 0, held: Vec::new(), held_bytes: 0 };
    ordered::stream(
        timetable.lines.len(),
        || Worker::new(*timetable, classes, targets),
        |worker, line| Ok((LineId::at(line), worker.encode(LineId::at(line))?)),
        |(id, line)| {
            meta.transfers += line.parts.iter().map(|part| part.transfers).sum::<u64>();
            meta.transfers_considered += line.considered;
            stage.step();
            stream.add(id, line)
        },
    )?;
    stream.flush()?;
    (stream.append)(&[0; SLACK_BYTES])?;
    stream.index.day_tables.extend([0; SLACK_BYTES]);
    Ok(stream.written)
}

impl<A: FnMut(&[u8]) -> Result<()>> Stream<'_, A> {
    fn add(&mut self, id: LineId, line: EncodedLine) -> Result<()> {
        for (class, lane) in line.lane_of_class {
            let [list_bytes, needed_bytes] = line.parts[Wait::Short as usize].lane_bytes[lane as usize];
            self.index.day_classes[class as usize].list_bytes += list_bytes;
            self.index.day_classes[class as usize].needed_bytes += needed_bytes;
        }
        let record = self.timetable.line(id)?;
        for (wait, part) in Wait::BOTH.into_iter().zip(line.parts) {
            let day_table = Span::append(&mut self.index.day_tables, part.day_table)?.start;
            self.index.layouts.push(Layout { day_table, ..part.layout });
            for (number, list) in part.lists.into_iter().enumerate().filter(|list| !list.1.is_empty()) {
                let places = if wait == Wait::Long { line.pools[number].clone() } else { number..number + 1 };
                let courses = record.course_at(places.start).index()..record.course_at(places.end).index();
                self.held_bytes += list.len();
                self.held.push((wait, self.timetable.courses.get(courses.start)?.days, courses, list));
            }
        }
        if self.held_bytes >= BATCH_BYTES { self.flush() } else { Ok(()) }
    }

    fn flush(&mut self) -> Result<()> {
        self.held.sort_unstable_by_key(|(wait, days, courses, _)| (*wait as u8, *days, courses.start));
        for (wait, _, courses, list) in self.held.drain(..) {
            if wait == Wait::Long {
                self.index.long_wait_lists[courses].fill(self.offset);
                self.written.long_wait_bytes += list.len() as u64;
            } else {
                self.written.lists[courses].fill(self.offset);
            }
            self.offset += list.len() as u64;
            (self.append)(&list)?;
        }
        self.held_bytes = 0;
        within_limit(self.offset as usize, NO_LIST as usize - 1, || "the size of the transfers".into())
    }
}
