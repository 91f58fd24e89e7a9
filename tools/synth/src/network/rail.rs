//! Trains along the rows and columns of the grid of regions, and across it between large cities.

use super::country::Region;
use super::{PlaceId, Planner};
use crate::mode::Mode;
use crate::random::Draw;

/// Intercity trains pass through cities that rank lower than this.
const INTERCITY_RANK: f64 = 0.5;
const REGIONS_PER_NIGHT_TRAIN: usize = 25;

impl Planner {
    pub(super) fn plan_trains(&mut self, regions: &[Region], columns: usize) {
        let all: Vec<_> = (0..regions.len()).collect();
        for row in all.chunks(columns) {
            self.plan_main_line(regions, row, 0);
        }
        for column in 0..columns {
            self.plan_main_line(
                regions,
                &all[column..].iter().copied().step_by(columns).collect::<Vec<_>>(),
                2,
            );
        }
        for start in (0..regions.len()).filter(|&region| regions[region].rank < INTERCITY_RANK) {
            // The best of a few draws makes the largest cities the hubs.
            let end = self.best_of(regions, start, |end| -regions[end].rank);
            self.plan_long_distance(Mode::Intercity, regions, columns, start, end);
        }
        for _ in 0..regions.len().div_ceil(REGIONS_PER_NIGHT_TRAIN) {
            let start = self.random.usize(..regions.len());
            let cells_away =
                |end: usize| (end % columns).abs_diff(start % columns) + end.abs_diff(start) / columns;
            let end = self.best_of(regions, start, |end| cells_away(end) as f64);
            self.plan_long_distance(Mode::NightTrain, regions, columns, start, end);
        }
    }

    fn best_of(&mut self, regions: &[Region], start: usize, merit: impl Fn(usize) -> f64) -> usize {
        let draws = (0..8).map(|_| self.random.usize(..regions.len())).filter(|&end| end != start);
        draws.max_by(|&a, &b| merit(a).total_cmp(&merit(b))).unwrap_or(start)
    }

    /// Local and express trains through the regions of `line`, which enter each by arm `entry`.
    fn plan_main_line(&mut self, regions: &[Region], line: &[usize], entry: usize) {
        for (mode, regions_per_route) in [(Mode::LocalTrain, 2), (Mode::RegionalExpress, 5)] {
            let mut places = Vec::new();
            for (at, &number) in line.iter().enumerate() {
                let region = &regions[number];
                let calls = |arm: usize| {
                    let arm = &region.arms[arm];
                    let all = vec![arm.inner_halt, arm.town_station, arm.outer_halt];
                    if mode == Mode::LocalTrain { all } else { vec![arm.town_station] }
                };
                places.extend(calls(entry).iter().rev());
                places.push(region.main_station);
                let is_last = at + 1 == line.len();
                if at > 0 && at % regions_per_route == 0 && !is_last {
                    self.add_route(mode, number, std::mem::replace(&mut places, vec![region.main_station]));
                }
                places.extend(calls(entry + 1));
            }
            self.add_route(mode, line[line.len() - 1], places);
        }
    }

    fn plan_long_distance(
        &mut self,
        mode: Mode,
        regions: &[Region],
        columns: usize,
        start: usize,
        end: usize,
    ) {
        let mut places: Vec<PlaceId> = vec![regions[start].main_station];
        let mut here = start;
        while here != end {
            let step = |from: usize, to: usize, by: usize| if from < to { here + by } else { here - by };
            let across = (here % columns != end % columns).then(|| step(here % columns, end % columns, 1));
            let along = (here / columns != end / columns).then(|| step(here, end, columns));
            // The last row of the grid may be short.
            let steps = [across, along].into_iter().flatten().filter(|&next| next < regions.len());
            let steps = steps.map(|next| (regions[next].rank * self.random.between(0.5, 1.5), next));
            here = steps.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(end, |(_, next)| next);
            if here == end || regions[here].rank < INTERCITY_RANK {
                places.push(regions[here].main_station);
            }
        }
        self.add_route(mode, start, places);
    }
}
