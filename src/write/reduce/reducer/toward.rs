//! Reduces a run for some stops only. Each stop is judged by itself, so an update that changes how a few
//! can be reached need not look at the lines that serve none of them.

use rustc_hash::FxHashMap;

use super::{Calendar, Kept, Network, Path, Reducer, Run};
use crate::format::timetable::Timetable;
use crate::model::{Id, LineId, StopId};
use crate::storage::Checked;

impl<'a> Reducer<'a> {
    /// Prepares and begins `line`, of the same network as the last one. If the two have the same stops and
    /// doors, what is known of their targets stays.
    pub(crate) fn turn_to<N: Network<'a>>(&mut self, network: &N, line: LineId) -> Checked<()>
    where
        for<'n> &'n N: Calendar<'a>,
    {
        let path = network.path(line)?;
        let doors = |path: Path<'a>| path.slots.iter().map(|slot| slot.doors);
        let alike = |last: Path<'a>| last.stops == path.stops && doors(last).eq(doors(path));
        match self.known_target(line) {
            Some(target) if !self.is_narrowed && self.source.is_some_and(|last| alike(last.1)) => {
                self.source = Some((target, path))
            }
            _ => {
                self.prepare(network, line)?;
                self.is_narrowed = false;
                self.begin(&network);
            }
        }
        Ok(())
    }

    /// As [`Self::turn_to`], but good only for reducing toward `stops`. For a single run that is far less work.
    pub(crate) fn turn_toward<N: Network<'a>>(
        &mut self,
        network: &N,
        line: LineId,
        stops: &[StopId],
    ) -> Checked<()>
    where
        for<'n> &'n N: Calendar<'a>,
    {
        // For each line, its last position at one of the stops.
        let mut last = FxHashMap::<LineId, u16>::default();
        for &stop in stops {
            for visit in network.visits_at(stop)? {
                let known = last.entry(visit.line).or_default();
                *known = visit.position.max(*known);
            }
        }
        self.is_narrowed = true;
        self.prepare_for(network, line, |visit| {
            last.get(&visit.line).is_some_and(|&last| visit.position < last)
        })?;
        self.begin(&network);
        Ok(())
    }

    /// As [`Self::reduce`], but appends only the transfers that are needed to alight at `stops`, from
    /// position `first` on.
    pub(crate) fn reduce_toward<N: Network<'a>>(
        &mut self,
        timetable: &Timetable<'a>,
        mut network: &N,
        (source, first, stops): (&Run<'_>, u16, &[StopId]),
        kept: &mut Vec<Kept>,
    ) -> Checked<()>
    where
        for<'n> &'n N: Calendar<'a>,
    {
        self.arrivals.reset_closed(self.stop_count, source.lanes);
        // For each target, its last position at one of the stops.
        // One more entry takes the lines that are no target, which spares a branch.
        let mut last = vec![0; self.targets.len() + 1];
        let others = self.targets.len();
        for &stop in stops.iter().filter(|&&stop| self.arrivals.open(stop)) {
            for visit in network.visits_at(stop)? {
                let target =
                    self.target_of.get(visit.line.index()).map_or(others, |&at| others.min(at as usize));
                last[target] = visit.position.max(last[target]);
            }
        }
        self.reduce_within(timetable, &mut network, (source, first), kept, |target| {
            Some(last[target as usize])
        })
    }
}
