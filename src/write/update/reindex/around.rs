//! The changed network, as the transfer routine sees it from one day.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::OnceLock;

use super::memo::Memo;
use crate::database::overlay::{AddedStops, Extent, Removals};
use crate::database::{NetworkDay, View, Window};
use crate::format::patch::Patch;
use crate::format::timetable::{Link, Visit, has_bit};
use crate::model::{DayId, Id, LineId, StopId};
use crate::storage::Checked;
use crate::write::reduce::{Calendar, Network, Path, Run};

/// The base under the patches of all days.
pub(super) struct Patched<'a> {
    pub view: &'a View<'a>,
    stops: &'a AddedStops,
    patches: BTreeMap<DayId, Patch<'a>>,
    /// For each day with a patch.
    removals: BTreeMap<DayId, OnceLock<Checked<Removals>>>,
    pub extent: Extent,
    /// The shifts, in days, that a transfer can have.
    pub shifts: Range<i32>,
}

impl<'a> Patched<'a> {
    pub(super) fn new(
        view: &'a View<'a>,
        stops: &'a AddedStops,
        patches: BTreeMap<DayId, Patch<'a>>,
    ) -> Checked<Self> {
        let extent = super::extent_of(view, &patches)?;
        let params = view.timetable.params()?;
        let latest = view.extent()?.with(extent).latest_time;
        let shifts =
            -params.days_within(latest)..params.days_within(latest.saturating_add(params.max_duration)) + 1;
        Ok(Self {
            view,
            stops,
            removals: patches.keys().map(|&day| (day, Default::default())).collect(),
            patches,
            extent,
            shifts,
        })
    }

    pub(super) fn links_to(&self, stop: StopId) -> Checked<impl Iterator<Item = &'a Link> + use<'a>> {
        Ok(self.view.timetable.links_to(stop)?.iter().chain(self.stops.links_to(stop)))
    }

    /// The days that a transfer from `day` can lead to.
    pub(super) fn reach(&self, day: DayId) -> Range<DayId> {
        DayId(day.0.saturating_add_signed(self.shifts.start))..day.plus(self.shifts.end)
    }

    /// Whether every run within reach of `day` is that of the base, whose transfers are then enough.
    pub(super) fn is_untouched(&self, day: DayId) -> Checked<bool> {
        for (_, patch) in self.patches.range(self.reach(day)) {
            if patch.line_runs.len() > 0 || patch.all_changed()?.any(|changed| changed.removed != 0) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The days at `shifts` from `day` that the network has. Times count from the start of `day`.
    pub(super) fn around(&'a self, day: DayId, shifts: Range<i32>) -> Checked<Around<'a>> {
        let timetable = &self.view.timetable;
        let shifts = shifts.start.max(DayId(0).since(day))
            ..shifts.end.min(DayId::at(timetable.day_count()).since(day));
        let origin = timetable.day(day)?.start;
        let window =
            Window::of(self.view, origin, shifts.clone().map(|shift| self.day(day.plus(shift), origin)))?;
        Ok(Around {
            stops: self.stops,
            starts: window.days.iter().map(|day| [(day.start, 1)]).collect(),
            runs: window.days.iter().map(|_| Memo::new(window.line_count)).collect(),
            visits: Memo::new(timetable.stops.len() + self.stops.all().len()),
            shifts,
            window,
        })
    }

    fn day(&'a self, day: DayId, origin: i64) -> Checked<NetworkDay<'a>> {
        let mut found = None;
        if let Some((patch, removals)) = self.patches.get(&day).zip(self.removals.get(&day)) {
            found = Some((
                *patch,
                removals.get_or_init(|| Removals::of(patch)).as_ref().map_err(|damage| *damage)?,
            ));
        }
        NetworkDay::open(&self.view.timetable, day, found, origin)
    }
}

/// A window, as the reduction wants it: with one lane, and with the runs of each line side by side.
pub(super) struct Around<'a> {
    pub window: Window<'a>,
    stops: &'a AddedStops,
    /// Of the days of the window, from the day in the middle.
    shifts: Range<i32>,
    /// For each day, its start with the one lane, and its runs by line.
    starts: Vec<[(i32, u64); 1]>,
    runs: Vec<Memo<Run<'a>>>,
    visits: Memo<Visit>,
}

impl<'a> Around<'a> {
    fn index_of(&self, shift: i32) -> Option<usize> {
        self.shifts.contains(&shift).then(|| (shift - self.shifts.start) as usize)
    }

    pub(super) fn day(&self, shift: i32) -> Option<&NetworkDay<'a>> {
        self.window.days.get(self.index_of(shift)?)
    }

    /// The runs that a line has on the day at `index` of the window.
    #[inline]
    pub(super) fn runs_on(&self, index: usize, line: LineId) -> Checked<&[Run<'a>]> {
        self.runs[index].get(line.index(), || {
            let day = &self.window.days[index];
            let mut runs = Vec::new();
            let Some(line) = day.line(line)? else { return Ok(runs) };
            for place in 0..line.places() {
                if let Some(run) = line.run(place)? {
                    runs.push(Run { timing: day.timing(&run)?, lanes: 1, course: place as u32 });
                }
            }
            Ok(runs)
        })
    }

    /// Those of the lines that run on any of the days.
    fn find_visits(&self, stop: StopId) -> Checked<Vec<Visit>> {
        let timetable = &self.window.view.timetable;
        let mut visits = Vec::new();
        for &visit in timetable.visits_at(stop)? {
            let days = timetable.line(visit.line)?.days.index();
            visits.extend(self.window.days.iter().any(|day| has_bit(day.running, days)).then_some(visit));
        }
        for day in &self.window.days {
            visits.extend(day.patch_visits_at(stop)?);
        }
        Ok(visits)
    }
}

impl<'a> Network<'a> for Around<'a> {
    fn stop_count(&self) -> usize {
        self.window.view.timetable.stops.len() + self.stops.all().len()
    }

    fn links_from(&self, stop: StopId) -> Checked<impl Iterator<Item = &'a Link>> {
        Ok(self.window.view.timetable.links_from(stop)?.iter().chain(self.stops.links_from(stop)))
    }

    fn visits_at(&self, stop: StopId) -> Checked<impl Iterator<Item = Visit>> {
        Ok(self.visits.get(stop.index(), || self.find_visits(stop))?.iter().copied())
    }

    fn path(&self, line: LineId) -> Checked<Path<'a>> {
        match self.window.days.iter().find_map(|day| day.patch_line(line)) {
            Some((patch, line)) => Ok(Path {
                stops: patch.patch_stops.span(line.slots)?,
                slots: patch.patch_slots.span(line.slots)?,
            }),
            None => self.window.view.timetable.path(line),
        }
    }
}

impl<'a> Calendar<'a> for &Around<'a> {
    fn shifts(&self) -> Range<i32> {
        self.shifts.clone()
    }

    #[inline]
    fn day_starts(&self, shift: i32) -> &[(i32, u64)] {
        self.index_of(shift).map_or(&[], |index| &self.starts[index])
    }

    fn runs(&mut self, line: LineId, shift: i32, runs: &mut Vec<Run<'a>>) -> Checked<()> {
        if let Some(index) = self.index_of(shift) {
            runs.extend_from_slice(self.runs_on(index, line)?);
        }
        Ok(())
    }
}
