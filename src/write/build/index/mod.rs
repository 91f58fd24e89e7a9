//! Writes the index of a base: transfers first, then the pages and the bounds that follow from them.

mod bounds;
mod encode;
mod lanes;
mod line_transfers;
mod long_waits;
mod page_groups;
mod pages;
mod shared_days;
mod targets;
mod transfers;

use std::fs::File;

use self::targets::Targets;
use super::Stages;
use super::day_classes::DayClasses;
use crate::format::index::{Index, IndexParams, IndexTables};
use crate::format::timetable::{Meta, TimetableTables};
use crate::model::{Error, Result};
use crate::storage::{Bytes, Column, ContainerWriter, StagedFile};

/// `writer` writes to `staged`. This notes in `tables` where the list of each course lies.
pub(super) fn write(
    tables: &mut TimetableTables,
    classes: &DayClasses,
    meta: &mut Meta,
    (writer, staged): (&mut ContainerWriter<&File>, &StagedFile),
    stages: &Stages<'_>,
) -> Result<()> {
    let [transfers, pages, ..] = Index::SECTIONS else { unreachable!("the streamed sections come first") };
    let failed = || Error::io("write", staged.destination());
    let mut index = IndexTables::default();

    let targets = Targets::list(&tables.columns())?;
    let start = writer.position() as usize;
    let append = |bytes: &[u8]| writer.append(bytes).map_err(failed());
    let written = transfers::write(&tables.columns(), (classes, &targets), &mut index, meta, stages, append)?;
    let end = writer.position();
    writer.end_section::<u8>(transfers).and_then(|()| writer.flush()).map_err(failed())?;
    tables.courses.iter_mut().zip(written.lists).for_each(|(course, list)| course.list = list);
    index.index_params.push(IndexParams {
        position_bits: targets.position_bits,
        block_bits: 0,
        long_wait_bytes: written.long_wait_bytes,
    });
    index.index_stops = targets.stops;
    index.targets = targets.all;

    let timetable = tables.columns();
    let mapped = Bytes::map(staged.file(), end).map_err(failed())?;
    let so_far = Index { transfers: Column::new(transfers, &mapped[start..]), ..index.columns() };
    let append = |bytes: &[u8]| writer.append(bytes).map_err(failed());
    let directories = pages::write(&timetable, (&so_far, &mapped), (classes, &meta.options), stages, append)?;
    drop(mapped);
    writer.end_section::<u8>(pages).map_err(failed())?;
    index.day_classes.iter_mut().zip(directories).for_each(|(class, page)| class.page = page);

    bounds::fill(&timetable, meta, &mut index, stages)?;
    index.write(writer).map_err(failed())
}
