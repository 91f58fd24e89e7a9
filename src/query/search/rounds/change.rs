//! From the stops where one has got off to those where one can get on.

use std::ops::Range;

use super::progress::{Alighted, Caught, Progress, Ready, Ride};
use super::runs::LineRuns;
use crate::database::{DayRun, NetworkDay};
use crate::format::timetable::{BOARDS, FAR, Link, RuleSet};
use crate::model::{RunKey, StopId};
use crate::query::search::common::Level;
use crate::storage::Checked;

/// Makes the changes that lead to the rides in turn, and leaves those of higher levels for later.
#[inline(never)]
pub(super) fn change<const RIDES: usize>(progress: &mut Progress<'_, RIDES>) -> Checked<()> {
    let mut waiting = std::mem::take(&mut progress.round().alighted);
    let mut kept = 0;
    for index in 0..waiting.len() {
        let alighted = waiting[index];
        let level = Level(alighted.level.into());
        let earliest = progress.reached.alighted.at(alighted.stop, alighted.stage, progress.rides - 1);
        if earliest < alighted.beaten_before || alighted.estimate >= progress.cutoffs.at_level(level) {
            continue;
        }
        if level > progress.level {
            waiting[kept] = alighted;
            kept += 1;
        } else {
            follow_links(progress, &alighted)?;
        }
    }
    waiting.truncate(kept);
    progress.round().alighted = waiting;
    Ok(())
}

#[inline(always)]
fn follow_links<const RIDES: usize>(progress: &mut Progress<'_, RIDES>, alighted: &Alighted) -> Checked<()> {
    let view = progress.window.view;
    let cutoff = progress.cutoff();
    let slack = progress.sieve.change_slack();
    let after = |seconds: u32| alighted.time.wrapping_add(slack).wrapping_add(seconds.min(FAR as u32) as i32);
    for links in [view.timetable.links_from(alighted.stop)?, view.overlay.stops.links_from(alighted.stop)] {
        for link in links {
            let known = progress.reached.ready.at(link.stop, alighted.stage, progress.rides).min(cutoff);
            if after(link.fastest) >= known {
                continue;
            }
            let mut time = after(link.change);
            if link.rules.len > 0 {
                let rules = rules_after(progress, alighted, link)?;
                time = after(rules.slowest());
                catch_under_rules(
                    progress,
                    alighted,
                    link.stop,
                    &rules,
                    after(rules.fastest())..time.min(known),
                )?;
            }
            if time < known {
                let estimate = alighted.estimate.wrapping_add(slack).max(time);
                let ready = Ready { stop: link.stop, time, estimate, after: alighted.exit, from_level: 0 };
                progress.get_ready(ready, alighted.stage);
            }
        }
    }
    Ok(())
}

fn rules_after<'a, const RIDES: usize>(
    progress: &Progress<'a, RIDES>,
    alighted: &Alighted,
    link: &Link,
) -> Checked<RuleSet<'a>> {
    let window = progress.window;
    let Ride { line, key, .. } = progress.reached.rides[alighted.exit.ride as usize];
    window.view.timetable.rules_from(link, window.day_of(key)?.party(&window.run(line, key)?)?)
}

/// Catches the first run of each line at `stop` that leaves within `times` and that the rules allow.
#[inline(never)]
fn catch_under_rules<'a, const RIDES: usize>(
    progress: &mut Progress<'a, RIDES>,
    alighted: &Alighted,
    stop: StopId,
    rules: &RuleSet<'_>,
    times: Range<i32>,
) -> Checked<()> {
    if times.is_empty() || !progress.sieve.serves(stop) {
        return Ok(());
    }
    let Progress { window, sieve, rides, .. } = *progress;
    let in_time = |day: &NetworkDay<'a>, run: &DayRun<'a>, departure: i32| {
        let spare = departure.wrapping_sub(alighted.time).wrapping_sub(sieve.change_slack());
        Ok(rules.change_to(day.boarding_party(run)?).is_some_and(|seconds| seconds <= spare))
    };
    window.visits_at(stop, BOARDS, |visit, base_line| {
        let Some(runs) = LineRuns::new(window, sieve, visit.line)? else { return Ok(true) };
        let Some(first) = runs.first(&visit, times.clone(), in_time)? else { return Ok(true) };
        // Labels of stops do not end a chain of runs that rules favour, so each slot keeps its own.
        let slot = (visit.line, visit.position, alighted.stage);
        let known = progress.reached.caught.entry(slot).or_insert([RunKey(u16::MAX); RIDES]);
        let known = &mut known[usize::from(rides - 1)..];
        if first.key < known[0] {
            known.iter_mut().for_each(|key| *key = first.key.min(*key));
            let ride = Ride { line: visit.line, key: first.key, board: visit.position, after: alighted.exit };
            let level = Level::new(
                rides,
                progress.bounds[alighted.stage as usize].rides_after(base_line, visit.position),
            );
            progress.round().caught.push(Caught {
                ride,
                estimate: alighted.estimate,
                level,
                stage: alighted.stage,
            });
        }
        Ok(true)
    })?;
    Ok(())
}
