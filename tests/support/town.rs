//! Larger random networks: a small one, with a grid of streets and many buses around it.

use fastrand::Rng;
use tripbase::Position;

use super::network::{Network, Trip};
use super::timetable::{Call, Stop};
use super::{HOUR, pick};

/// About 220 m, so that at the usual radius only neighbours are within a walk.
const BLOCK_DEGREES: f64 = 0.002;

impl Network {
    /// Has enough stops for many cells, lines longer than a vector, and more rides at once than one wave holds.
    pub fn random_town(rng: &mut Rng) -> Self {
        let mut network = Self::random_over(rng, &[4, 7]);
        let prefix = if network.feeds.len() > 1 { format!("{}:", network.feeds[0]) } else { String::new() };
        let own_trips: Vec<_> =
            network.trips.iter().filter(|trip| trip.id.starts_with(&prefix)).cloned().collect();
        let first_stop = network.stops.len();
        let side = rng.usize(9..=14);
        for corner in 0..side * side {
            let [north, east] = [corner / side, corner % side].map(|blocks| blocks as f64 * BLOCK_DEGREES);
            network.stops.push(Stop {
                id: format!("{prefix}corner{corner}"),
                position: Some(Position { lat: 48.0 + north, lon: 11.0 + 1.5 * east }),
                parent: None,
                is_station: false,
                is_platform: true,
            });
        }
        for line in 0..4 * side {
            // Each takes after a trip of the small network, and every third starts from one of its stops.
            let model = rng.choice(&own_trips).unwrap();
            let mut stops: Vec<_> = wander(rng, side).iter().map(|corner| first_stop + corner).collect();
            if line % 3 == 0 {
                stops[0] = pick(rng, &model.calls).stop;
            }
            let hop = rng.i64(40..=180);
            let headway = rng.i64(10..=45) * 60;
            let first_start = 7 * HOUR + rng.i64(0..headway);
            for turn in 0..rng.i64(2..=6) {
                let call = |(hops, &stop): (i64, &usize)| {
                    let time = first_start + turn * headway + hops * hop;
                    Call { stop, arrival: time, departure: time, boards: true, alights: true }
                };
                network.trips.push(Trip {
                    id: format!("{prefix}bus{line}-{turn}"),
                    route: model.route,
                    dates: rng.choice(&own_trips).unwrap().dates.clone(),
                    calls: (0..).zip(&stops).map(call).collect(),
                    frequencies: Vec::new(),
                });
            }
        }
        network
    }
}

/// Corners along streets, with a turn now and then.
fn wander(rng: &mut Rng, side: usize) -> Vec<usize> {
    let mut at = [rng.usize(..side), rng.usize(..side)];
    let mut axis = rng.usize(..2);
    let mut step = pick(rng, &[-1, 1]);
    let mut corners = Vec::new();
    for _ in 0..pick(rng, &[4, 8, 12, 20, 70]) {
        corners.push(at[0] * side + at[1]);
        while rng.u8(..5) == 0 || at[axis].wrapping_add_signed(step) >= side {
            axis = 1 - axis;
            step = pick(rng, &[-1, 1]);
        }
        at[axis] = at[axis].wrapping_add_signed(step);
    }
    corners
}
