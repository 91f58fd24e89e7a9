//! Reduces runs on the changed timetable, and keeps what the base does not have already.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::affected::Source;
use super::around::{Around, Patched};
use crate::database::View;
use crate::model::{Id, LineId};
use crate::overlay::{LOG, PatchTransfer};
use crate::pages::DayTransfers;
use crate::store::{Checked, Damage};
use crate::timetable::has_bit;
use crate::transfers::{Kept, Reducer, Run, key};

/// The transfers for a patch of each of `sources`, which are sorted.
pub(super) fn transfers(
    patched: &Patched<'_>,
    sources: &[(usize, Source)],
) -> Checked<Vec<Vec<PatchTransfer>>> {
    let same_line = |a: &(usize, Source), b: &(usize, Source)| match (a.1, b.1) {
        (Source::Base(line, _), Source::Base(other, _)) => (a.0, line) == (b.0, other),
        _ => false,
    };
    let days: BTreeMap<usize, Around<'_>> = sources
        .chunk_by(|a, b| a.0 == b.0)
        .map(|day| Ok((day[0].0, patched.around(day[0].0, patched.shifts.clone())?)))
        .collect::<Checked<_>>()?;
    let lines: Vec<&[(usize, Source)]> = sources.chunk_by(same_line).collect();
    let reduce = |reducer: &mut _, line: &[(usize, Source)]| {
        reduce_line(patched.view, &days[&line[0].0], reducer, line)
    };
    let lists: Vec<_> = lines.into_par_iter().map_init(Reducer::default, reduce).collect::<Checked<_>>()?;
    Ok(lists.into_iter().flatten().collect())
}

fn reduce_line<'a>(
    view: &'a View<'a>,
    mut around: &Around<'a>,
    reducer: &mut Reducer<'a>,
    sources: &[(usize, Source)],
) -> Checked<Vec<Vec<PatchTransfer>>> {
    let (timetable, today) = (&view.timetable, around.day(0).ok_or(Damage::inconsistent(&LOG))?);
    let stored = DayTransfers::in_place(&view.index, timetable.days.get(today.number)?.class as usize);
    let (mut lists, mut kept) = (Vec::with_capacity(sources.len()), Vec::new());
    for &(_, source) in sources {
        let (line, run, in_base) = match source {
            Source::Base(id, course) => {
                let (line, record) = (timetable.line(id)?, timetable.course(course)?);
                let place = course.0.wrapping_sub(line.courses.start);
                let list = stored.list(&view.index, (id, line), (place as usize, record))?;
                (
                    id,
                    Run { timing: timetable.course_timing(line, record)?, lanes: 1, course: place },
                    Some(list),
                )
            }
            Source::Patch(number) => {
                let patch = today.patch.ok_or(Damage::inconsistent(&LOG))?;
                let run = patch.patch_runs.get(number as usize)?;
                let timing = patch.timing(patch.patch_lines.get(run.line.index())?, run)?;
                (LineId(today.first_line + run.line.0), Run { timing, lanes: 1, course: run.rank }, None)
            }
        };
        if lists.is_empty() {
            reducer.prepare(around, line)?;
            reducer.begin(&around);
        }
        reducer.reduce(timetable, &mut around, &run, &mut kept)?;
        let mut list = Vec::new();
        for from_stop in kept.chunk_by(|a, b| a.from == b.from).rev() {
            let (known, row) = in_base
                .map_or(Ok((&[][..], None)), |(list, row)| Ok((list.from(from_stop[0].from.into())?, row)))?;
            for transfer in from_stop {
                let transfer = encode(around, transfer)?;
                if transfer.added == 0 {
                    let slot = timetable.line(LineId(transfer.target))?.slots.start as usize
                        + usize::from(transfer.position);
                    let mut same =
                        known.iter().filter(|known| known.key == transfer.key && known.slot() == slot);
                    if same.any(|known| row.is_none_or(|row| has_bit(row, known.days.into()))) {
                        continue;
                    }
                }
                list.push(transfer);
            }
        }
        kept.clear();
        lists.push(list);
    }
    Ok(lists)
}

fn encode(around: &Around<'_>, kept: &Kept) -> Checked<PatchTransfer> {
    let Kept { from, position, wait, shift, course, line, .. } = *kept;
    Ok(match around.day(shift).and_then(|day| day.patch_line(line)) {
        Some((patch, line)) => PatchTransfer {
            target: patch.run_of(line, course as usize)?.0,
            from,
            position,
            key: key(shift, 0),
            wait,
            added: 1,
        },
        None => {
            PatchTransfer { target: line.0, from, position, key: key(shift, course as usize), wait, added: 0 }
        }
    })
}
