//! The GTFS tables. Trips are made again for each table that needs them, and never all held.

use std::io::{self, Write};
use std::path::Path;

use rustc_hash::{FxHashMap, FxHashSet};
use tripbase::Position;

use crate::calendar::{Calendar, date, weekday};
use crate::days::Days;
use crate::network::{Network, Point, count_footpaths};
use crate::output::{Output, Table};
use crate::patterns::{Course, plan_courses};
use crate::preset::Shape;
use crate::schedule::{Trip, schedule};
use crate::{Counts, Recipe};

const URL: &str = "https://example.com/synthetic";

struct Feed<'a> {
    recipe: &'a Recipe,
    shape: Shape,
    network: Network,
    courses: Vec<Course>,
    /// By region.
    calendars: Vec<Calendar>,
}

pub(crate) fn write(recipe: &Recipe, path: &Path) -> io::Result<Counts> {
    let mut output = Output::create(path)?;
    let network = Network::grow(recipe);
    let feed = Feed {
        recipe,
        shape: recipe.preset.shape(),
        courses: plan_courses(recipe, &network),
        calendars: (0..network.regions).map(|region| Calendar::of_region(recipe, region)).collect(),
        network,
    };
    let mut counts = Counts {
        days: recipe.days,
        stops: feed.network.stops.len(),
        footpaths: count_footpaths(&feed.network.stops, feed.shape.centre),
        routes: feed.network.routes.len(),
        ..Counts::default()
    };
    feed.write_network(&mut output)?;
    let services = feed.write_trips(&mut output, &mut counts)?;
    write_calendars(&mut output, &services)?;
    let columns = "trip_id,arrival_time,departure_time,stop_id,stop_sequence";
    output.table("stop_times.txt", columns, |out| {
        feed.for_each_trip(|id, course, trip| feed.write_stop_times(out, id, course, &trip))
    })?;
    output.finish()?;
    Ok(counts)
}

impl Feed<'_> {
    fn write_network(&self, output: &mut Output) -> io::Result<()> {
        let columns =
            "feed_publisher_name,feed_publisher_url,feed_lang,feed_start_date,feed_end_date,feed_version";
        output.table("feed_info.txt", columns, |out| {
            let first = gtfs_date(0);
            let last = gtfs_date(self.recipe.days - 1);
            writeln!(out, "tripbase-synth (synthetic data),{URL},en,{first},{last},{}", self.recipe)
        })?;
        output.table("agency.txt", "agency_id,agency_name,agency_url,agency_timezone", |out| {
            (0..self.network.regions).try_for_each(|region| {
                writeln!(out, "{region},Synthetic region {region},{URL},{}", self.shape.time_zone)
            })
        })?;
        output.table("routes.txt", "route_id,agency_id,route_short_name,route_type", |out| {
            self.network.routes.iter().enumerate().try_for_each(|(id, route)| {
                let traits = route.mode.traits();
                writeln!(out, "{id},{},{}{id},{}", route.region, traits.prefix, traits.route_type)
            })
        })?;
        let columns = "stop_id,stop_name,stop_lat,stop_lon,location_type,parent_station,platform_code";
        output.table("stops.txt", columns, |out| self.write_stops(out))
    }

    fn write_stops(&self, out: &mut Table) -> io::Result<()> {
        let position = |point: Point| {
            let Position { lat, lon } = point.on_globe(self.shape.centre);
            format!("{lat:.6},{lon:.6}")
        };
        for (number, place) in self.network.places.iter().enumerate() {
            if place.is_station {
                writeln!(out, "S{number},Station {number},{},1,,", position(place.point))?;
            }
            for (platform, id) in (1..).zip(place.stops.clone()) {
                let position = position(self.network.stops[id as usize].point);
                if place.is_station {
                    writeln!(out, "{id},Station {number},{position},0,S{number},{platform}")?;
                } else {
                    writeln!(out, "{id},Street {number},{position},0,,")?;
                }
            }
        }
        Ok(())
    }

    fn for_each_trip<'a>(
        &'a self,
        mut visit: impl FnMut(usize, &'a Course, Trip) -> io::Result<()>,
    ) -> io::Result<()> {
        let trips = self.courses.iter().flat_map(|course| {
            let route = &self.network.routes[course.route];
            let trips = schedule(self.recipe, course, route.mode, &self.calendars[route.region]);
            trips.into_iter().map(move |trip| (course, trip))
        });
        trips.enumerate().try_for_each(|(id, (course, trip))| visit(id, course, trip))
    }

    /// Returns the days of each service id.
    fn write_trips(&self, output: &mut Output, counts: &mut Counts) -> io::Result<Vec<Days>> {
        let mut service_ids = FxHashMap::default();
        let mut services = Vec::new();
        let mut patterns = FxHashSet::default();
        output.table("trips.txt", "route_id,service_id,trip_id,direction_id", |out| {
            self.for_each_trip(|id, course, trip| {
                let stops = &course.patterns[trip.pattern].stops;
                patterns.insert(stops);
                counts.trips += 1;
                counts.stop_times += stops.len() as u64;
                counts.runs += trip.days.count() as u64;
                let service = service_ids.entry(trip.days).or_insert_with_key(|days| {
                    services.push(days.clone());
                    services.len() - 1
                });
                writeln!(out, "{},{service},{id},{}", course.route, course.direction)
            })
        })?;
        (counts.patterns, counts.day_sets) = (patterns.len(), services.len());
        Ok(services)
    }

    fn write_stop_times(&self, out: &mut Table, id: usize, course: &Course, trip: &Trip) -> io::Result<()> {
        let pattern = &course.patterns[trip.pattern];
        let dwell = self.network.routes[course.route].mode.traits().dwell;
        let resolution = self.shape.resolution;
        let mut trip_id = itoa::Buffer::new();
        let mut number = itoa::Buffer::new();
        let trip_id = trip_id.format(id).as_bytes();
        for (at, (&stop, running)) in (0..).zip(pattern.stops.iter().zip(&pattern.running)) {
            let leaves =
                (trip.start + (running * trip.traffic) as u32) / resolution * resolution + at * dwell;
            let arrives = if at == 0 { leaves } else { leaves - dwell };
            out.write_all(trip_id)?;
            write_time(out, arrives)?;
            write_time(out, if at as usize + 1 == pattern.stops.len() { arrives } else { leaves })?;
            for value in [stop, at + 1] {
                out.write_all(b",")?;
                out.write_all(number.format(value).as_bytes())?;
            }
            out.write_all(b"\n")?;
        }
        Ok(())
    }
}

/// A comma and a time. This avoids `write!`, which would be most of the generator's time.
fn write_time(out: &mut Table, seconds: u32) -> io::Result<()> {
    let hour = seconds / 3600;
    let minute = seconds / 60 % 60;
    let second = seconds % 60;
    if hour >= 100 {
        return write!(out, ",{hour}:{minute:02}:{second:02}");
    }
    let [hour, minute, second] = [hour, minute, second].map(|n| [b'0' + n as u8 / 10, b'0' + n as u8 % 10]);
    out.write_all(&[b',', hour[0], hour[1], b':', minute[0], minute[1], b':', second[0], second[1]])
}

fn gtfs_date(day: usize) -> i32 {
    let (year, month, day) = date(day).year_month_day();
    year * 10_000 + i32::from(month) * 100 + i32::from(day)
}

/// The weekly rule that fits a set of days best.
struct Weekly {
    first: usize,
    last: usize,
    weekdays: [bool; 7],
}

impl Weekly {
    fn fit(days: &Days) -> Self {
        let first = days.iter().next().unwrap_or(0);
        let last = days.iter().next_back().unwrap_or(0);
        let mut votes = [0; 7];
        for day in first..=last {
            votes[weekday(day)] += if days.contains(day) { 1 } else { -1 };
        }
        Self { first, last, weekdays: votes.map(|votes| votes > 0) }
    }
}

fn write_calendars(output: &mut Output, services: &[Days]) -> io::Result<()> {
    let rules: Vec<_> = services.iter().map(Weekly::fit).collect();
    let columns = "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date";
    output.table("calendar.txt", columns, |out| {
        rules.iter().enumerate().try_for_each(|(id, rule)| {
            let weekdays = rule.weekdays.map(|runs| if runs { "1" } else { "0" }).join(",");
            writeln!(out, "{id},{weekdays},{},{}", gtfs_date(rule.first), gtfs_date(rule.last))
        })
    })?;
    output.table("calendar_dates.txt", "service_id,date,exception_type", |out| {
        for (id, (days, rule)) in services.iter().zip(&rules).enumerate() {
            for day in
                (rule.first..=rule.last).filter(|&day| days.contains(day) != rule.weekdays[weekday(day)])
            {
                writeln!(out, "{id},{},{}", gtfs_date(day), if days.contains(day) { 1 } else { 2 })?;
            }
        }
        Ok(())
    })
}
