//! Finds the course that each through run ends on.

use rustc_hash::FxHashMap;

use super::day_sets::{DaySets, ones};
use super::placement::Placed;
use crate::format::timetable::{Member, Tail, Timetable, TimetableTables, has_bit};
use crate::model::{Id, LineId, TripId};
use crate::storage::Checked;

/// Gives each of `through_runs` its tail among the lines of `network`. A trip has several courses where a clock change
/// or an edit moves it on some days, and a through run that ends on it is then split likewise.
pub(super) fn assign(
    timetable: &Timetable<'_>,
    network: &TimetableTables,
    day_sets: &mut DaySets,
    through_runs: Vec<Placed>,
) -> Checked<Vec<Placed>> {
    let last_part = |run: &Placed| {
        let chain = timetable.chain_of(run.member.id())?;
        chain.and_then(|chain| chain.parts().next_back()).ok_or(timetable.chains.damage())
    };
    let mut courses_of: FxHashMap<TripId, Vec<(LineId, u16, &Member)>> =
        through_runs.iter().map(|run| Ok((last_part(run)?.0, Vec::new()))).collect::<Checked<_>>()?;
    for (id, line) in network.lines.iter().enumerate() {
        for (place, course) in (0..).zip(&network.courses[line.courses.range()]) {
            for member in &network.members[course.members.range()] {
                courses_of.entry(member.trip).and_modify(|all| all.push((LineId::at(id), place, member)));
            }
        }
    }
    let mut assigned = Vec::with_capacity(through_runs.len());
    for run in through_runs {
        let (trip, dates_later) = last_part(&run)?;
        for &(line, place, last) in &courses_of[&trip] {
            let Ok(shift) = u16::try_from(dates_later + last.shift - run.member.shift) else { continue };
            let ends_there = |day: &usize| has_bit(day_sets.get(last.days), day + usize::from(shift));
            let days: Vec<usize> = ones(day_sets.get(run.member.days)).filter(ends_there).collect();
            if !days.is_empty() {
                let member = Member { days: day_sets.intern_days(&days), ..run.member };
                assigned.push(Placed { member, tail: Some(Tail { line, place, shift }), ..run });
            }
        }
    }
    Ok(assigned)
}
