//! Journeys as a journey planner shows them.

use std::io::{self, Write};

use tripbase::{Call, Journey, Leg, Ride, Stop, Time};

use crate::output::style::{DIM, STRONG, WARNING};
use crate::output::{Printable, alerts, format};

pub fn write_all(out: &mut impl Write, journeys: &[Journey<'_>]) -> io::Result<()> {
    journeys
        .iter()
        .try_for_each(|journey| Itinerary { out, start: journey.departure, alighted: None }.write(journey))
}

struct Itinerary<'o, W> {
    out: &'o mut W,
    start: Time,
    /// When the leg before ended, if it was a ride.
    alighted: Option<Time>,
}

impl<W: Write> Itinerary<'_, W> {
    fn write(mut self, journey: &Journey<'_>) -> io::Result<()> {
        let how = match journey.rides {
            0 if journey.legs.is_empty() => "you are there".to_owned(),
            0 => "on foot".to_owned(),
            1 => "direct".to_owned(),
            rides => format::plural(u64::from(rides - 1), "change"),
        };
        let Journey { departure, arrival, .. } = *journey;
        writeln!(
            self.out,
            "\n{STRONG}{departure} -> {arrival}{STRONG:#}  {}, {how}",
            span(departure, arrival)
        )?;
        for (index, leg) in journey.legs.iter().enumerate() {
            match leg {
                Leg::Ride(ride) => self.ride(ride)?,
                Leg::Walk(walk) => {
                    if index == 0 {
                        self.stop(walk.from, walk.departure, walk.departure)?;
                    }
                    let wait = match journey.legs.get(index + 1) {
                        Some(Leg::Ride(next)) if next.departure >= walk.arrival.plus_seconds(60) => {
                            format!(", then wait {}", span(walk.arrival, next.departure))
                        }
                        _ => String::new(),
                    };
                    writeln!(
                        self.out,
                        "    :    {DIM}walk {}{wait}{DIM:#}",
                        span(walk.departure, walk.arrival)
                    )?;
                    self.alighted = None;
                    if index + 1 == journey.legs.len() {
                        self.stop(walk.to, walk.arrival, walk.arrival)?;
                    }
                }
                _ => {}
            }
        }
        Ok(())
    }

    fn ride(&mut self, ride: &Ride<'_>) -> io::Result<()> {
        if let Some(arrival) = self.alighted.replace(ride.arrival) {
            let wait = span(arrival, ride.departure);
            if ride.stay_seated {
                writeln!(self.out, "    |    {STRONG}stay on board{STRONG:#} {DIM}({wait}){DIM:#}")?;
            } else {
                writeln!(self.out, "    :    {DIM}change, {wait}{DIM:#}")?;
            }
        }
        self.stop(ride.from, ride.departure, ride.scheduled_departure)?;
        let room = room(ride);
        let service = format::service(&ride.route, ride.trip_name);
        let basis = match (ride.predicted, ride.departure == ride.scheduled_departure) {
            (true, true) => ", on time",
            (true, false) => "",
            (false, false) => ", no live data here: times are estimates",
            (false, true) if ride.inexact => ", runs at intervals: times are approximate",
            (false, true) => "",
        };
        writeln!(
            self.out,
            "    |    {STRONG}{}{STRONG:#} to {} {DIM}({}{basis}{room}){DIM:#}",
            Printable(service),
            Printable(format::destination(&ride.headsign, ride.ends_at.as_ref())),
            span(ride.departure, ride.arrival)
        )?;
        for advice in [format::to_get_on(ride.pickup), format::to_get_off(ride.drop_off)] {
            if !advice.is_empty() {
                writeln!(self.out, "    |    {WARNING}{advice}{WARNING:#}")?;
            }
        }
        ride.alerts.iter().try_for_each(|alert| alerts::write(self.out, "    |    ", alert))?;
        ride.intermediate_stops.iter().flatten().try_for_each(|call| self.passed(call))?;
        self.stop(ride.to, ride.arrival, ride.scheduled_arrival)
    }

    fn passed(&mut self, call: &Call<'_>) -> io::Result<()> {
        let remark = if call.skipped { "skipped" } else { format::doors(call.boards, call.alights) };
        let remark = if remark.is_empty() { String::new() } else { format!(" ({remark})") };
        let clock = format::clock(call.departure);
        let note = self.note(call.departure, call.scheduled_departure);
        writeln!(self.out, "    |      {DIM}{clock}  {}{remark}{DIM:#}{note}", Printable(call.stop))
    }

    fn stop(&mut self, stop: Stop<'_>, time: Time, scheduled: Time) -> io::Result<()> {
        let note = self.note(time, scheduled);
        writeln!(self.out, "  {STRONG}{}{STRONG:#}  {}{note}", format::clock(time), Printable(stop))
    }

    /// What the clock time alone does not tell: another day, another offset, a delay.
    fn note(&self, time: Time, scheduled: Time) -> String {
        let mut note = String::new();
        if time.date() != self.start.date() {
            note += &format!("  {DIM}{}{DIM:#}", format::day(time.date()));
        }
        if time.offset() != self.start.offset() {
            let written = time.to_string();
            note += &format!("  {DIM}UTC{}{DIM:#}", &written[written.len() - "+00:00".len()..]);
        }
        if time != scheduled {
            let delay = format::delay(time.unix() - scheduled.unix());
            note += &format!("  {WARNING}{delay}, scheduled {}{WARNING:#}", format::clock(scheduled));
        }
        note
    }
}

fn span(from: Time, to: Time) -> String {
    format::duration(to.unix().abs_diff(from.unix()))
}

/// What the feed says of wheelchairs and bikes on a ride, each part after a comma.
fn room(ride: &Ride<'_>) -> String {
    let wheelchair = match (ride.wheelchair, ride.from.wheelchair, ride.to.wheelchair) {
        (Some(false), ..) => ", no wheelchairs",
        (_, Some(false), _) => ", no wheelchair access to get on",
        (_, _, Some(false)) => ", no wheelchair access to get off",
        (Some(true), ..) => ", takes wheelchairs",
        (None, ..) => "",
    };
    let bikes = ride.bikes.map_or("", |allowed| if allowed { ", takes bikes" } else { ", no bikes" });
    [wheelchair, bikes].concat()
}
