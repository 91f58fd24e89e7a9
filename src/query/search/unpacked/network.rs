//! The runs of one window that have been unpacked.

use rustc_hash::FxHashMap;

use crate::database::{DayRun, RunRecord, Window};
use crate::format::timetable::ALIGHTS;
use crate::model::{Id, LineId, RunKey, StopId};
use crate::query::search::common::Boarding;
use crate::storage::Checked;

/// With more bytes of runs than this, all are dropped.
const MOST_BYTES: usize = 96 << 20;
const NO_SLOT: u32 = u32::MAX;

/// Slots are numbered as their lines are met, so their labels lie close together.
#[derive(Clone, Copy)]
pub(super) struct Slot {
    pub line: LineId,
    pub position: u16,
    pub is_last: bool,
    pub is_through: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Call {
    /// None where one cannot get off.
    pub stop: StopId,
    pub arrival: i32,
    /// Where the transfers up to this call end.
    pub end: u32,
}

#[derive(Clone, Copy)]
pub(super) struct Transfer {
    pub slot: u32,
    pub key: RunKey,
    /// The position that it leaves from.
    pub from: u16,
}

#[derive(Default)]
pub(super) struct Network {
    pub slots: Vec<Slot>,
    pub calls: Vec<Call>,
    pub transfers: Vec<Transfer>,
    first_slots: Vec<u32>,
    first_calls: FxHashMap<(LineId, RunKey), u32>,
}

impl Network {
    /// The slot of a boarding, if its run is in the window and goes.
    #[inline]
    pub(super) fn slot(&mut self, window: &Window<'_>, boarding: Boarding) -> Checked<Option<u32>> {
        let Boarding { line, position, key } = boarding;
        let positions = window.positions(line, key)?.unwrap_or(0).min(u16::MAX.into()) as u16;
        if position >= positions {
            return Ok(None);
        }
        self.first_slots.resize(window.line_count, NO_SLOT);
        let Some(first) = self.first_slots.get_mut(line.index()) else { return Ok(None) };
        if *first == NO_SLOT {
            *first = self.slots.len() as u32;
            let is_through =
                window.lines.get(line.index()).is_some_and(|line| window.view.timetable.is_through(line));
            let slot = |position| Slot { line, position, is_last: position + 1 == positions, is_through };
            self.slots.extend((0..positions).map(slot));
        }
        Ok(Some(*first + u32::from(position)))
    }

    pub(super) fn boarding(&self, slot: u32, key: RunKey) -> Boarding {
        let Slot { line, position, .. } = self.slots[slot as usize];
        Boarding { line, position, key }
    }

    /// Slots keep their numbers, but calls and transfers may not.
    pub(super) fn make_room(&mut self) {
        if size_of_val(&*self.calls) + size_of_val(&*self.transfers) > MOST_BYTES {
            self.calls.clear();
            self.transfers.clear();
            self.first_calls.clear();
        }
    }

    /// The call of a run at a slot. The run must go. It is not unpacked if it gets nowhere before `cutoff`.
    #[inline]
    pub(super) fn call(
        &mut self,
        window: &Window<'_>,
        slot: u32,
        key: RunKey,
        cutoff: i32,
    ) -> Checked<Option<usize>> {
        let Boarding { line, position, .. } = self.boarding(slot, key);
        let position = usize::from(position);
        if let Some(&first) = self.first_calls.get(&(line, key)) {
            return Ok(Some(first as usize + position));
        }
        let run = window.run(line, key)?;
        if run.arrival(position + 1) >= cutoff {
            return Ok(None);
        }
        Ok(Some(self.unpack(window, (line, key), &run)? as usize + position))
    }

    /// Returns its first call.
    #[inline(never)]
    fn unpack(
        &mut self,
        window: &Window<'_>,
        (line, key): (LineId, RunKey),
        run: &DayRun<'_>,
    ) -> Checked<u32> {
        let first_call = self.calls.len() as u32;
        let mut end = self.transfers.len();
        for_each_transfer(window, (line, key), run, |from, boarding| {
            let slot = self.slot(window, boarding)?;
            self.transfers.extend(slot.map(|slot| Transfer { slot, key: boarding.key, from }));
            Ok(())
        })?;
        self.transfers[end..].sort_by_key(|transfer| transfer.from);
        for position in 0..run.stops.len() {
            end += self.transfers[end..].iter().take_while(|next| usize::from(next.from) == position).count();
            let stop = if run.opens(position, ALIGHTS) { run.stop(position) } else { StopId::NONE };
            self.calls.push(Call { stop, arrival: run.arrival(position), end: end as u32 });
        }
        self.first_calls.insert((line, key), first_call);
        Ok(first_call)
    }
}

/// Those of the base and of the patch, each with the position that it leaves from.
fn for_each_transfer(
    window: &Window<'_>,
    (line, key): (LineId, RunKey),
    run: &DayRun<'_>,
    mut visit: impl FnMut(u16, Boarding) -> Checked<()>,
) -> Checked<()> {
    let day = window.day_of(key)?;
    if let RunRecord::Base(course, ..) = run.record {
        let stored = window.view.transfers_on(day.record)?;
        stored.for_each(&window.view.timetable, line, course, |from, transfer| {
            let key = RunKey::new(transfer.shift, transfer.place).counted_from(key.day());
            visit(from as u16, Boarding { line: transfer.line, position: transfer.position, key })
        })?;
    }
    for transfer in day.added_transfers(run)? {
        if let Some((boarding, _)) = Boarding::after(window, key.day(), transfer)? {
            visit(transfer.from, boarding)?;
        }
    }
    Ok(())
}
