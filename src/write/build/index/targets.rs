//! Lists, for each stop, the slots that can be boarded after getting off there.

use super::long_waits::may_pool;
use crate::format::index::{IndexStop, NO_SITE, Target, bits_for};
use crate::format::timetable::{ALIGHTS, BOARDS, NEVER, Timetable};
use crate::model::{Id, LineId, Result, StopId};
use crate::storage::Span;
use crate::write::build::within_limit;

pub(super) struct Targets {
    pub position_bits: u32,
    /// With no sites yet.
    pub stops: Vec<IndexStop>,
    pub all: Vec<Target>,
    /// Whether courses may share their long waits.
    pub may_pool: bool,
}

impl Targets {
    pub(super) fn list(timetable: &Timetable<'_>) -> Result<Self> {
        let longest = timetable.lines.all()?.iter().map(|line| line.slots.len as usize).max().unwrap_or(2);
        let position_bits = u32::from(bits_for(longest - 1));
        within_limit(timetable.lines.len(), 1 << (u32::BITS - position_bits), || {
            format!("the number of lines, where one has {longest} stops,")
        })?;
        let mut targets =
            Self { position_bits, stops: Vec::new(), all: Vec::new(), may_pool: may_pool(timetable)? };
        let mut own = Vec::new();
        for stop in (0..=timetable.stops.len()).map(StopId::at) {
            if timetable.visits_at(stop)?.iter().any(|visit| visit.doors & ALIGHTS != 0) {
                for link in timetable.links_from(stop)?.iter().filter(|link| link.fastest != NEVER) {
                    let boardings =
                        timetable.visits_at(link.stop)?.iter().filter(|visit| visit.doors & BOARDS != 0);
                    own.extend(boardings.map(|visit| Target::new(visit.line, visit.position, position_bits)));
                }
            }
            own.sort_unstable();
            targets.stops.push(IndexStop {
                site: NO_SITE,
                targets: Span::append(&mut targets.all, own.drain(..))?.start,
            });
        }
        Ok(targets)
    }

    /// The number of a slot among the targets of `stop`.
    pub(super) fn number(&self, stop: StopId, line: LineId, position: u16) -> u32 {
        let own = self.stops[stop.index()].targets as usize..self.stops[stop.index() + 1].targets as usize;
        let target = Target::new(line, position, self.position_bits);
        self.all[own].partition_point(|&other| other < target) as u32
    }
}
