//! Random networks, a plain reference search, and the checks that hold the engine against it.
//!
//! A test binary includes this with `#[path = "../support/mod.rs"] pub mod support;`.

mod compare;
mod compare_lists;
mod engine;
mod filter;
mod gtfs;
mod legs;
mod network;
mod question;
mod random_network;
mod random_question;
mod reference;
mod seated;
mod shrink;
mod timetable;
mod town;

use std::ops::Range;
use std::thread;

use fastrand::Rng;

pub use compare_lists::ridden;
pub use engine::{Built, seconds};
pub use filter::Filter;
pub use gtfs::{clock, write_tables};
pub use network::{Frequency, Network, Route, Trip, day_start};
pub use question::{End, Question, Value, When};
pub use reference::Reference;
pub use shrink::fault_in;
pub use timetable::{Call, Options, Run, Side, Stop, Timetable, Transfer};

pub const HOUR: i64 = 3600;
pub const DAY: i64 = 24 * HOUR;

pub fn pick<T: Copy>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.usize(..choices.len())]
}

/// Runs `test` with each of `seeds`, and names the seed that fails.
///
/// `TRIPBASE_SEEDS=500` runs seeds 0 to 499 instead, and `TRIPBASE_SEEDS=17..18` only seed 17.
pub fn for_each_seed(seeds: Range<u64>, mut test: impl FnMut(&mut Rng)) {
    struct Named(u64);
    impl Drop for Named {
        fn drop(&mut self) {
            if thread::panicking() {
                eprintln!("seed {0} failed; repeat it with TRIPBASE_SEEDS={0}..{1}", self.0, self.0 + 1);
            }
        }
    }
    let chosen = std::env::var("TRIPBASE_SEEDS").map(|text| {
        let (first, end) = text.split_once("..").unwrap_or(("0", &text));
        let number = |text: &str| text.parse().expect("TRIPBASE_SEEDS is a count, or a range such as 17..18");
        number(first)..number(end)
    });
    for seed in chosen.unwrap_or(seeds) {
        let _named = Named(seed);
        test(&mut Rng::with_seed(seed));
    }
}
