//! The stages of a build, from a draft to a synced file.

use std::collections::BTreeMap;
use std::fs::File;
use std::io;
use std::sync::mpsc;
use std::time::Duration;

use zerocopy::FromBytes;

use super::day_classes::DayClasses;
use super::day_sets::DaySets;
use super::line_transfers::Worker;
use super::{Stages, bounds, cells, lines, links, names, ordered, pages, placement, schedule};
use crate::format::edits::{DayEdits, EditState, EditTables, to_json};
use crate::format::pages::NO_PAGE;
use crate::format::timetable::{BuildOptions, Meta, TimetableTables};
use crate::format::transfers::{DayClass, Index, IndexTables};
use crate::model::{Date, Error, Id, LineId, Result};
use crate::storage::{Bytes, Column, ContainerWriter, StagedFile};
use crate::write::draft::Draft;

/// What compaction folds into a new base.
#[derive(Default)]
pub(crate) struct Folded {
    pub edits: BTreeMap<Date, DayEdits>,
    pub state: EditState,
    /// The old base, and the last batch of its log.
    pub base: [u8; 16],
    pub sequence: u64,
}

/// Writes a whole base into `staged`, and syncs it.
pub(crate) fn write_base(
    mut draft: Draft,
    options: BuildOptions,
    folded: Option<Folded>,
    staged: &StagedFile,
    stages: &Stages<'_>,
) -> Result<()> {
    stages.begin("lines", 0);
    let folded = folded.unwrap_or_default();
    let mut meta = Meta {
        feeds: std::mem::take(&mut draft.feeds),
        warnings: std::mem::take(&mut draft.warnings),
        stop_times: draft.trips.iter().map(|trip| trip.calls.len() as u64).sum(),
        options,
        transfers_considered: 0,
        transfers: 0,
    };
    let translations: Vec<_> =
        draft.stops.iter_mut().map(|stop| std::mem::take(&mut stop.translations)).collect();
    let (mut tables, day_sets) = schedule::store(draft, &meta.options)?;
    (tables.params[0].folded_base, tables.params[0].folded_sequence) = (folded.base, folded.sequence);
    links::store(&mut tables, &meta.options)?;
    let classes = store_network(&mut tables, day_sets, &folded)?;
    let mut edits = EditTables { edit_state: to_json(&folded.state), ..EditTables::default() };
    folded.edits.into_iter().try_for_each(|(date, day)| edits.push(date, &day))?;

    while_syncing(staged, || {
        let mut output = Output { writer: ContainerWriter::new(staged.file()), staged, stages };
        if meta.options.index {
            output.write_index(&mut tables, &classes, &mut meta)?;
        } else {
            IndexTables::default().write(&mut output.writer).map_err(write_error(staged))?;
        }
        stages.begin("writing", 0);
        tables.meta = to_json(&meta);
        let places = names::tables(&tables.columns(), &translations)?;
        let mut writer = output.writer;
        let written = tables.write(&mut writer).and_then(|()| edits.write(&mut writer));
        let written = written.and_then(|()| places.write(&mut writer)).and_then(|()| writer.finish());
        written.and_then(File::sync_all).map_err(write_error(staged))
    })
}

fn store_network(tables: &mut TimetableTables, mut day_sets: DaySets, folded: &Folded) -> Result<DayClasses> {
    let placed = placement::place_runs(tables, &mut day_sets, &folded.edits)?;
    lines::store(tables, &mut day_sets, placed)?;
    day_sets.store(tables)?;
    Ok(DayClasses::store(tables, day_sets))
}

fn write_error(staged: &StagedFile) -> impl FnOnce(io::Error) -> Error {
    Error::io("write", staged.destination())
}

/// Lets the disk catch up during `work`, so that the last sync is short.
fn while_syncing(staged: &StagedFile, work: impl FnOnce() -> Result<()>) -> Result<()> {
    let (done, stop) = mpsc::channel::<()>();
    std::thread::scope(|scope| {
        let syncing = scope.spawn(move || {
            while stop.recv_timeout(Duration::from_secs(1)) == Err(mpsc::RecvTimeoutError::Timeout) {
                staged.file().sync_data()?;
            }
            Ok(())
        });
        let result = work();
        drop(done);
        let synced = syncing.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        result.and(synced.map_err(write_error(staged)))
    })
}

struct Output<'a> {
    writer: ContainerWriter<&'a File>,
    staged: &'a StagedFile,
    stages: &'a Stages<'a>,
}

impl Output<'_> {
    fn write_index(
        &mut self,
        tables: &mut TimetableTables,
        classes: &DayClasses,
        meta: &mut Meta,
    ) -> Result<()> {
        let [transfers, pages, day_classes, stop_cells, bounds] = Index::SECTIONS else {
            unreachable!("five sections")
        };
        let staged = self.staged;
        let stages = self.stages;
        let failed = || write_error(staged);
        let start = self.writer.position();
        let mut day_records = self.write_transfers(tables, classes, meta)?;
        let end = self.writer.position();
        self.writer.end_section::<u64>(transfers).and_then(|()| self.writer.flush()).map_err(failed())?;

        let timetable = tables.columns();
        let mapped = Bytes::map(staged.file(), end).map_err(failed())?;
        let written =
            Column::new(transfers, <[u64]>::ref_from_bytes(&mapped[start as usize..]).unwrap_or_default());
        let append = |words: &[u64]| self.writer.append(words).map_err(failed());
        pages::write(&timetable, (&written, &mapped), &meta.options, &mut day_records, stages, append)?;
        drop(mapped);
        self.writer.end_section::<u64>(pages).map_err(failed())?;
        self.writer.section(day_classes, &day_records).map_err(failed())?;

        let cells = cells::partition(&timetable, bounds::cell_count(&timetable, meta.stop_times))?;
        self.writer.section(stop_cells, &cells).map_err(failed())?;
        bounds::write(&timetable, &cells, stages, |rows| self.writer.append(rows).map_err(failed()))?;
        self.writer.end_section::<u16>(bounds).map_err(failed())
    }

    /// Streams the reduced transfers of each line into the file, and notes in `tables` where they lie.
    fn write_transfers(
        &mut self,
        tables: &mut TimetableTables,
        classes: &DayClasses,
        meta: &mut Meta,
    ) -> Result<Vec<DayClass>> {
        let stage = self.stages.begin("transfers", tables.lines.len());
        let timetable = tables.columns();
        let mut day_records = vec![DayClass { page: NO_PAGE, transfers: 0 }; classes.len()];
        let mut day_tables = Vec::new();
        let mut lists = Vec::new();
        let mut offset = 0;
        ordered::stream(
            tables.lines.len(),
            || Worker::new(timetable, classes),
            |worker, line| Ok(worker.encode(LineId::at(line))?),
            |line| {
                day_tables.push(offset);
                lists.extend(line.lists.iter().map(|list| offset + list));
                offset += line.words.len() as u64;
                meta.transfers += line.transfers;
                meta.transfers_considered += line.considered;
                line.by_class
                    .iter()
                    .for_each(|&(class, count)| day_records[class as usize].transfers += count);
                stage.step();
                self.writer.append(&line.words).map_err(write_error(self.staged))
            },
        )?;
        tables.lines.iter_mut().zip(day_tables).for_each(|(line, table)| line.day_table = table);
        tables.courses.iter_mut().zip(lists).for_each(|(course, list)| course.list = list);
        Ok(day_records)
    }
}
