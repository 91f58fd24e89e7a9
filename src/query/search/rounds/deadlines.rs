//! How late one may get off at each stop, and still make one of the journeys that a first pass found.
//!
//! To find the last departure for each of its arrivals, a depart-at query searches again from every later one.
//! Those passes would cover as much ground as the first did. So a search goes back from the arrivals beforehand, only
//! over stops that the first pass reached in time, which are few. It takes every change to be as quick as any rule
//! allows, and every run to be allowed, so its deadlines are never too early.

use super::labels::{Deadlines, Stage};
use super::progress::Progress;
use crate::database::Event;
use crate::format::timetable::{ALIGHTS, BOARDS, FAR};
use crate::model::StopId;
use crate::query::filters::Verdict;
use crate::query::search::common::{Accesses, Found};
use crate::storage::Checked;

struct Finder<'p, 'a, const RIDES: usize> {
    progress: &'p Progress<'a, RIDES>,
    stage: Stage,
    deadlines: &'p mut Deadlines<RIDES>,
    /// The stops whose deadlines have moved, for the number of rides in turn.
    moved: Vec<(StopId, i32)>,
}

/// `progress` is that of the first pass, which no bounds may have led. `stage` is that of its first rides.
pub(super) fn find<const RIDES: usize>(
    deadlines: &mut Deadlines<RIDES>,
    progress: &Progress<'_, RIDES>,
    stage: Stage,
    found: &[Found],
    last_walks: &Accesses,
) -> Checked<()> {
    deadlines.reset(progress.window.view.stop_count());
    let earliest = found.iter().map(|journey| journey.departure).min().unwrap_or(0);
    let mut finder = Finder { progress, stage, deadlines, moved: Vec::new() };
    for rides in (1..=found.iter().map(|journey| journey.hops.len() as u8).max().unwrap_or(0)).rev() {
        for journey in found.iter().filter(|journey| journey.hops.len() == usize::from(rides)) {
            last_walks
                .0
                .iter()
                .for_each(|walk| finder.extend(walk.stop, rides, journey.arrival - walk.seconds));
        }
        for (stop, deadline) in std::mem::take(&mut finder.moved) {
            if rides > 1 && finder.deadlines.at(stop, rides) == deadline {
                finder.ride_back(stop, rides, earliest..deadline + 1)?;
            }
        }
    }
    Ok(())
}

impl<const RIDES: usize> Finder<'_, '_, RIDES> {
    #[inline(always)]
    fn extend(&mut self, stop: StopId, rides: u8, time: i32) {
        let Progress { reached, cutoffs, .. } = self.progress;
        // The first pass knows nothing of what lies beyond its cutoffs.
        let soonest = reached.alighted.at(stop, self.stage, rides).min(cutoffs.at(rides.into()));
        let is_possible =
            soonest <= time || reached.hindered.get(&stop).is_some_and(|&soonest| soonest <= time);
        if is_possible && time > self.deadlines.at(stop, rides) {
            self.deadlines.raise(stop, rides, time);
            self.moved.push((stop, time));
        }
    }

    /// Goes back along the last run of each line that gets to `stop` within `times`.
    fn ride_back(&mut self, stop: StopId, rides: u8, times: std::ops::Range<i32>) -> Checked<()> {
        let Progress { window, sieve, reached, cutoffs, .. } = self.progress;
        let has_rules = window.view.timetable.rules.len() > 0;
        window.visits_at(stop, ALIGHTS, |visit, _| {
            if sieve.judge_line(visit.line)? == Verdict::None {
                return Ok(true);
            }
            let Some((key, _)) = window.last_run(&visit, Event::Arrival, times.clone(), None)? else {
                return Ok(true);
            };
            let run = window.run(visit.line, key)?;
            for position in (0..usize::from(visit.position)).rev() {
                let stop = run.stop(position);
                let departure = run.departure(position);
                let ready = reached.ready.at(stop, self.stage, rides).min(cutoffs.at(rides.into()));
                if (has_rules || ready <= departure) && run.opens(position, BOARDS) {
                    for link in window.view.links_to(stop)? {
                        let change = link.fastest.min(FAR as u32) as i32 + sieve.change_slack();
                        self.extend(link.stop, rides - 1, departure.saturating_sub(change));
                    }
                }
                // The search from this stop goes back along this run, or a later one.
                if run.opens(position, ALIGHTS) && run.arrival(position) <= self.deadlines.at(stop, rides) {
                    break;
                }
            }
            Ok(true)
        })?;
        Ok(())
    }
}
