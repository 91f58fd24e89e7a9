//! The distribution of query times, in memory that does not grow with their number.

use std::time::{Duration, Instant};

use serde::Serialize;

/// Each doubling of the time has 2⁸ buckets, so a percentile is within 0.2% of the true one.
const PRECISION_BITS: u32 = 8;

pub struct Stats {
    started: Instant,
    buckets: Vec<u64>,
    count: u64,
    total: Duration,
    longest: Duration,
}

#[derive(Serialize)]
pub struct Summary {
    queries: u64,
    median_us: f64,
    mean_us: f64,
    p99_us: f64,
    max_us: f64,
    threads: usize,
    wall_seconds: f64,
}

impl Stats {
    pub fn start() -> Self {
        let zero = Duration::ZERO;
        Self { started: Instant::now(), buckets: Vec::new(), count: 0, total: zero, longest: zero }
    }

    pub fn add(&mut self, time: Duration) {
        let nanoseconds = u64::try_from(time.as_nanos()).unwrap_or(u64::MAX);
        let shift = (nanoseconds | 1).ilog2().saturating_sub(PRECISION_BITS);
        let bucket = ((shift as usize) << PRECISION_BITS) + (nanoseconds >> shift) as usize;
        if bucket >= self.buckets.len() {
            self.buckets.resize(bucket + 1, 0);
        }
        self.buckets[bucket] += 1;
        (self.count, self.total, self.longest) = (self.count + 1, self.total + time, self.longest.max(time));
    }

    pub fn summary(&self, threads: usize) -> Summary {
        let microseconds = |nanoseconds: u128| nanoseconds as f64 / 1000.0;
        Summary {
            queries: self.count,
            median_us: microseconds(self.percentile(50)),
            mean_us: microseconds(self.total.as_nanos() / u128::from(self.count.max(1))),
            p99_us: microseconds(self.percentile(99)),
            max_us: microseconds(self.longest.as_nanos()),
            threads,
            wall_seconds: self.started.elapsed().as_secs_f64(),
        }
    }

    /// In nanoseconds: the middle of the bucket that holds the query of that rank.
    fn percentile(&self, percent: u64) -> u128 {
        let rank = (self.count * percent).div_ceil(100);
        let mut seen = 0;
        let reaches_rank = |&count: &u64| {
            seen += count;
            seen >= rank
        };
        let bucket = self.buckets.iter().position(reaches_rank).unwrap_or(0);
        let shift = (bucket >> PRECISION_BITS).saturating_sub(1);
        let lowest = ((bucket - (shift << PRECISION_BITS)) as u128) << shift;
        (lowest + (1 << shift) / 2).min(self.longest.as_nanos())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn percentiles_are_close_at_every_scale() {
        for step in [1, 37, 1000, 5_000_000] {
            let mut stats = Stats::start();
            (1..=1000).for_each(|rank| stats.add(Duration::from_nanos(rank * step)));
            let Summary { queries, median_us, mean_us, p99_us, .. } = stats.summary(1);
            assert_eq!(queries, 1000);
            for (found, rank) in [(median_us, 500.0), (mean_us, 500.5), (p99_us, 990.0)] {
                let error = found / (rank * step as f64 / 1000.0) - 1.0;
                assert!(error.abs() <= 0.002, "{found} for rank {rank} in steps of {step}");
            }
        }
    }
}
