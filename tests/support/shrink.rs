//! Cuts a network on which a check fails down to one from which nothing more can go.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::fmt::Write;
use std::ops::Range;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

use super::gtfs::clock;
use super::network::Network;

/// A panic. Two at the same place in the code count as the same.
#[derive(Clone, Debug, Default)]
pub struct Fault {
    place: String,
    message: String,
}

thread_local! {
    /// Set while this thread's panics are noted rather than printed.
    static NOTED: RefCell<Option<Fault>> = const { RefCell::new(None) };
}

/// Runs `check`, and returns its panic without printing it.
pub fn fault_in(check: impl FnOnce()) -> Option<Fault> {
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let print = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            NOTED.with_borrow_mut(|noted| match noted {
                Some(fault) => {
                    fault.place = info.location().map(ToString::to_string).unwrap_or_default();
                    fault.message = info.payload_as_str().unwrap_or_default().to_owned();
                }
                None => print(info),
            });
        }));
    });
    NOTED.set(Some(Fault::default()));
    let outcome = panic::catch_unwind(AssertUnwindSafe(check));
    NOTED.take().filter(|_| outcome.is_err())
}

/// A list within a network: how long it is, and how to take some of it away.
#[derive(Clone, Copy)]
enum List {
    Trips,
    Transfers,
    Blocks,
    Frequencies(usize),
    Dates(usize),
    Calls(usize),
}

impl List {
    fn len(self, network: &Network) -> usize {
        match self {
            Self::Trips => network.trips.len(),
            Self::Transfers => network.transfers.len(),
            Self::Blocks => network.blocks.len(),
            Self::Frequencies(trip) => network.trips[trip].frequencies.len(),
            Self::Dates(trip) => network.trips[trip].dates.len(),
            Self::Calls(trip) => network.trips[trip].calls.len(),
        }
    }

    /// A valid feed keeps this many.
    fn least(self) -> usize {
        match self {
            Self::Transfers | Self::Blocks | Self::Frequencies(_) => 0,
            Self::Trips | Self::Dates(_) => 1,
            Self::Calls(_) => 2,
        }
    }

    fn without(self, network: &Network, gone: Range<usize>) -> Network {
        let mut network = network.clone();
        let mut places = 0..;
        let mut stays = || places.next().is_some_and(|place| !gone.contains(&place));
        match self {
            Self::Trips => network.trips.retain(|_| stays()),
            Self::Transfers => network.transfers.retain(|_| stays()),
            Self::Blocks => network.blocks.retain(|_, _| stays()),
            Self::Frequencies(trip) => network.trips[trip].frequencies.retain(|_| stays()),
            Self::Dates(trip) => network.trips[trip].dates.retain(|_| stays()),
            Self::Calls(trip) => network.trips[trip].calls.retain(|_| stays()),
        }
        let ids: BTreeSet<_> = network.trips.iter().map(|trip| &trip.id).collect();
        network.blocks.retain(|trip, _| ids.contains(trip));
        network.transfers.retain(|row| row.from.trip.iter().chain(&row.to.trip).all(|id| ids.contains(id)));
        network
    }
}

impl Network {
    /// Takes away halves, then quarters and so on, of each list while `fails` holds. Stops stay, since
    /// questions name them by number.
    pub fn smallest_where(&self, mut fails: impl FnMut(&Self) -> bool) -> Self {
        let mut network = self.clone();
        loop {
            let mut has_shrunk = false;
            for list in [List::Trips, List::Transfers, List::Blocks] {
                has_shrunk |= network.shrink(list, &mut fails);
            }
            for trip in 0..network.trips.len() {
                for list in [List::Frequencies(trip), List::Dates(trip), List::Calls(trip)] {
                    has_shrunk |= network.shrink(list, &mut fails);
                }
            }
            if !has_shrunk {
                return network;
            }
        }
    }

    fn shrink(&mut self, list: List, fails: &mut impl FnMut(&Self) -> bool) -> bool {
        let before = list.len(self);
        let mut step = before.next_power_of_two();
        while step > 0 {
            let mut first = 0;
            while first < list.len(self) {
                let smaller = list.without(self, first..first + step);
                if list.len(&smaller) >= list.least() && fails(&smaller) {
                    *self = smaller;
                } else {
                    first += step;
                }
            }
            step /= 2;
        }
        list.len(self) < before
    }

    /// Panics with the smallest part of this network on which `check` still has `fault`.
    pub fn fail_at_smallest(&self, mut fault: Fault, mut check: impl FnMut(&Self)) -> ! {
        let smallest = self.smallest_where(|smaller| {
            let again = fault_in(|| check(smaller)).filter(|again| again.place == fault.place);
            again.map(|again| fault = again).is_some()
        });
        panic!("{}\nat {}, on this network:\n{}", fault.message, fault.place, smallest.sketch());
    }

    fn sketch(&self) -> String {
        let mut text = String::new();
        for trip in &self.trips {
            let dates: Vec<_> = trip.dates.iter().map(ToString::to_string).collect();
            let route = &self.routes[trip.route];
            writeln!(text, "{} of {route:?} on {dates:?}, {:?}", trip.id, trip.frequencies).unwrap();
            for call in &trip.calls {
                let [arrival, departure] = [call.arrival, call.departure].map(clock);
                let doors = format!("on: {}, off: {}", call.boards, call.alights);
                writeln!(text, "    {arrival} {departure} {doors}, {:?}", self.stops[call.stop]).unwrap();
            }
        }
        format!("{text}{:#?}\nblocks: {:?}, {:?}", self.transfers, self.blocks, self.stay_seated)
    }
}
