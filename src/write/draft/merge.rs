//! Joins several feeds into one draft.

use super::{Draft, twins};
use crate::model::{Error, Result};

impl Draft {
    /// One feed stays as it is. With several, every id becomes `NAME:id`.
    pub(crate) fn merge(mut feeds: Vec<Draft>) -> Result<Draft> {
        check_names(&feeds)?;
        twins::compare(&mut feeds);
        if feeds.len() <= 1 {
            return feeds.pop().ok_or_else(|| Error::invalid("feed", "a build needs at least one feed"));
        }
        let mut merged = Draft::default();
        for mut feed in feeds {
            feed.prefix_ids();
            merged.append(feed)?;
        }
        Ok(merged)
    }

    fn name(&self) -> &str {
        self.feeds.first().map_or("", |feed| &feed.name)
    }

    fn prefix_ids(&mut self) {
        let prefix = format!("{}:", self.name());
        let agencies = self.agencies.iter_mut().map(|agency| &mut agency.id);
        let stops = self.stops.iter_mut().map(|stop| &mut stop.id);
        let routes = self.routes.iter_mut().map(|route| &mut route.id);
        for id in agencies.chain(stops).chain(routes) {
            id.insert_str(0, &prefix);
        }
        for trip in &mut self.trips {
            trip.id.insert_str(0, &prefix);
            if !trip.block.is_empty() {
                trip.block.insert_str(0, &prefix);
            }
        }
    }

    fn append(&mut self, mut feed: Draft) -> Result<()> {
        let agencies = append("agencies", &mut self.agencies, &mut feed.agencies)?;
        let services = append("services", &mut self.services, &mut feed.services)?;
        let headsigns = append("stop headsigns", &mut self.stop_headsigns, &mut feed.stop_headsigns)?;
        let stops = append("stops", &mut self.stops, &mut feed.stops)?;
        let routes = append("routes", &mut self.routes, &mut feed.routes)?;
        let trips = append("trips", &mut self.trips, &mut feed.trips)?;
        for parent in self.stops[stops as usize..].iter_mut().filter_map(|stop| stop.parent.as_mut()) {
            parent.0 += stops;
        }
        for route in &mut self.routes[routes as usize..] {
            route.agency.0 += agencies;
        }
        for trip in &mut self.trips[trips as usize..] {
            trip.route.0 += routes;
            trip.service += services;
            for call in &mut trip.calls {
                call.stop.0 += stops;
                call.headsign += if call.headsign == 0 { 0 } else { headsigns };
            }
        }
        for transfer in &mut feed.transfers {
            transfer.from_stop.0 += stops;
            transfer.to_stop.0 += stops;
            transfer.from_route.iter_mut().chain(&mut transfer.to_route).for_each(|route| route.0 += routes);
            transfer.from_trip.iter_mut().chain(&mut transfer.to_trip).for_each(|trip| trip.0 += trips);
        }
        self.transfers.append(&mut feed.transfers);
        self.feeds.append(&mut feed.feeds);
        self.warnings.append(&mut feed.warnings);
        Ok(())
    }
}

/// Moves `more` to the end of `all`, and returns the number that the first of them gets.
fn append<T>(what: &str, all: &mut Vec<T>, more: &mut Vec<T>) -> Result<u32> {
    let first = all.len();
    let limit = u64::from(u32::MAX - 1);
    if (first + more.len()) as u64 > limit {
        return Err(Error::Limit { what: format!("the number of {what}"), limit });
    }
    all.append(more);
    Ok(first as u32)
}

/// Refuses names under which ids of two feeds could become equal.
fn check_names(feeds: &[Draft]) -> Result<()> {
    let mut prefixes: Vec<_> = feeds.iter().map(|feed| (format!("{}:", feed.name()), feed.name())).collect();
    prefixes.sort();
    let Some([(_, one), (_, other)]) = prefixes.windows(2).find(|pair| pair[1].0.starts_with(&pair[0].0))
    else {
        return Ok(());
    };
    let clash = match one == other {
        true => format!("two feeds are named {one:?}"),
        false => format!("the ids of the feeds {one:?} and {other:?} could clash"),
    };
    Err(Error::invalid("feed", format!("{clash}; give each a name of its own with NAME=PATH")))
}
