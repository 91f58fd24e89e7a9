//! Random numbers in separate streams, so that an option which changes one stage leaves the others alone.

use fastrand::Rng;

#[derive(Clone, Copy)]
pub(crate) enum Stream {
    Network,
    Corner,
    Patterns,
    Region,
    Trips,
    Dates,
}

/// The stream of one `item`, such as a route.
pub(crate) fn stream(seed: u64, stream: Stream, item: u64) -> Rng {
    let mix = |seed: u64, value: u64| Rng::with_seed(seed ^ value).u64(..);
    Rng::with_seed(mix(mix(mix(seed, 0), stream as u64), item))
}

pub(crate) trait Draw {
    fn chance(&mut self, probability: f64) -> bool;
    fn between(&mut self, low: f64, high: f64) -> f64;
    /// A whole number whose mean is `value`.
    fn round(&mut self, value: f64) -> usize;
}

impl Draw for Rng {
    fn chance(&mut self, probability: f64) -> bool {
        self.f64() < probability
    }

    fn between(&mut self, low: f64, high: f64) -> f64 {
        low + (high - low) * self.f64()
    }

    fn round(&mut self, value: f64) -> usize {
        (value + self.f64()) as usize
    }
}

/// Splits `total` in proportion to `weights`, into whole numbers that add up to it.
pub(crate) fn apportion(total: usize, weights: impl Iterator<Item = f64> + Clone) -> Vec<usize> {
    let sum: f64 = weights.clone().sum();
    let mut so_far = 0.0;
    let mut given = 0;
    let shares = weights.map(|weight| {
        so_far += weight;
        let share = (total as f64 * so_far / sum).round() as usize - given;
        given += share;
        share
    });
    shares.collect()
}
