//! Operations in the terms of the model, and as the engine takes them.

use tripbase::{Date, Operation, Position, StopTime};

use crate::support::{Call, Stop, seconds};

#[derive(Clone, Debug)]
pub struct Step {
    pub dates: (Date, Date),
    pub action: Action,
}

/// Stops are indices into the model's list, and times count from the start of the service date.
#[derive(Clone, Debug)]
pub enum Action {
    OnTrip {
        trip: String,
        start_time: Option<i32>,
        change: TripChange,
    },
    OnRoute {
        route: String,
        cancel: bool,
    },
    AddTrip {
        trip: String,
        route: String,
        calls: Vec<Call>,
    },
    OnStop {
        stop: usize,
        close: bool,
    },
    /// Each walk has its other end, its time, and whether it leads away from the new stop.
    AddStop {
        id: String,
        position: Option<Position>,
        walks: Vec<(usize, i64, bool)>,
    },
}

/// A call, by a stop at which it is or was planned, and perhaps its `stop_sequence`.
pub type Named = (usize, Option<u32>);

#[derive(Clone, Debug)]
pub enum TripChange {
    Cancel,
    Restore,
    Delay(Option<Named>, i64),
    Times(Vec<(Named, i64, i64)>),
    Skip(Named),
    Platform(Named, usize),
    Divert { leave: Option<Named>, calls: Vec<Call>, rejoin: Option<(Named, i64)> },
}

impl Step {
    pub fn operation(&self, stops: &[Stop]) -> Operation {
        let (date, last) = self.dates;
        let operation = match &self.action {
            Action::OnTrip { trip, start_time, change } => start_time
                .iter()
                .fold(change.operation(trip, date, stops), |made, &start| made.start_time(start)),
            Action::OnRoute { route, cancel: true } => Operation::cancel_route(route, date),
            Action::OnRoute { route, .. } => Operation::restore_route(route, date),
            Action::AddTrip { trip, route, calls } => {
                Operation::add_trip(trip, route, date, stop_times(calls, stops))
            }
            Action::OnStop { stop, close: true } => Operation::close_stop(&stops[*stop].id, date),
            Action::OnStop { stop, .. } => Operation::reopen_stop(&stops[*stop].id, date),
            Action::AddStop { id, position, walks } => {
                return walks.iter().fold(
                    Operation::add_stop(id, id, *position),
                    |made, &(stop, time, away)| {
                        let walk = if away { Operation::walk_to } else { Operation::walk_from };
                        walk(made, &stops[stop].id, seconds(time))
                    },
                );
            }
        };
        if date == last { operation } else { operation.through(last) }
    }
}

impl TripChange {
    fn operation(&self, trip: &str, date: Date, stops: &[Stop]) -> Operation {
        let id = |stop: usize| stops[stop].id.as_str();
        let at = |made: Operation, &(stop, sequence): &Named| {
            sequence.into_iter().fold(made.stop(id(stop)), Operation::stop_sequence)
        };
        match self {
            Self::Cancel => Operation::cancel(trip, date),
            Self::Restore => Operation::restore(trip, date),
            Self::Delay(from, delay) => from.iter().fold(Operation::delay(trip, date, *delay as i32), at),
            Self::Times(times) => {
                let stop_time = |&((stop, sequence), arrival, departure): &(Named, i64, i64)| {
                    let time = StopTime::new(id(stop), seconds(arrival), seconds(departure));
                    sequence.into_iter().fold(time, StopTime::stop_sequence)
                };
                Operation::delay_to(trip, date, times.iter().map(stop_time))
            }
            Self::Skip(call) => at(Operation::skip_stop(trip, date, id(call.0)), call),
            Self::Platform(call, to) => at(Operation::change_platform(trip, date, id(call.0), id(*to)), call),
            Self::Divert { leave, calls, rejoin } => {
                let made = leave.iter().fold(Operation::divert(trip, date, stop_times(calls, stops)), at);
                let Some(((stop, sequence), later)) = *rejoin else { return made };
                sequence.into_iter().fold(made.rejoin(id(stop), later as i32), Operation::rejoin_sequence)
            }
        }
    }
}

fn stop_times(calls: &[Call], stops: &[Stop]) -> Vec<StopTime> {
    let stop_time = |call: &Call| {
        let time = StopTime::new(&stops[call.stop].id, seconds(call.arrival), seconds(call.departure));
        let time = if call.boards { time } else { time.no_pickup() };
        if call.alights { time } else { time.no_drop_off() }
    };
    calls.iter().map(stop_time).collect()
}
