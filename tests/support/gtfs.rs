//! Writes a network as GTFS folders.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use super::filter::{boarding_at, kind_of, room_in};
use super::network::{Network, Trip};
use super::timetable::Side;

impl Network {
    /// Writes each feed into a folder of its name under `parent`, and returns those folders.
    pub fn write_gtfs(&self, parent: &Path) -> Vec<PathBuf> {
        let write = |feed: &String| {
            let folder = parent.join(feed);
            write_tables(&folder, &self.gtfs_text(feed));
            folder
        };
        self.feeds.iter().map(write).collect()
    }

    /// One feed in the form that [`write_tables`] reads.
    pub fn gtfs_text(&self, feed: &str) -> String {
        let owns = |id: &str| id.split_once(':').is_none_or(|(name, _)| name == feed);
        let routes = || self.routes.iter().filter(|route| owns(&route.id));
        let trips = || self.trips.iter().filter(|trip| owns(&trip.id));
        let stop_id = |stop: Option<usize>| stop.map_or("", |stop| local(&self.stops[stop].id));
        let mut lines = Vec::new();

        lines.push("#agency.txt\nagency_id,agency_name,agency_timezone".to_owned());
        let zones: BTreeSet<_> = routes().map(|route| route.zone).collect();
        lines.extend(zones.iter().map(|zone| format!("{zone},{zone},{zone}")));

        lines.push("#stops.txt\nstop_id,stop_name,stop_lat,stop_lon,location_type,parent_station,wheelchair_boarding".to_owned());
        for stop in self.stops.iter().filter(|stop| owns(&stop.id)) {
            let position = stop.position.map_or(",".to_owned(), |at| format!("{},{}", at.lat, at.lon));
            let id = local(&stop.id);
            let kind = u8::from(stop.is_station);
            lines.push(format!("{id},{id},{position},{kind},{},{}", stop_id(stop.parent), boarding_at(id)));
        }

        lines.push("#routes.txt\nroute_id,agency_id,route_type".to_owned());
        lines.extend(
            routes().map(|route| format!("{},{},{}", local(&route.id), route.zone, kind_of(&route.id).0)),
        );

        lines.push(
            "#trips.txt\ntrip_id,service_id,route_id,wheelchair_accessible,bikes_allowed,block_id".to_owned(),
        );
        for trip in trips() {
            let id = local(&trip.id);
            let [wheelchair, bikes] = room_in(id);
            let block = self.blocks.get(&trip.id).map(usize::to_string).unwrap_or_default();
            lines.push(format!(
                "{id},{id},{},{wheelchair},{bikes},{block}",
                local(&self.routes[trip.route].id)
            ));
        }

        lines.push("#calendar_dates.txt\nservice_id,date,exception_type".to_owned());
        for trip in trips() {
            lines.extend(trip.dates.iter().map(|date| format!("{},{date},1", local(&trip.id))));
        }

        let columns = "trip_id,stop_sequence,stop_id,arrival_time,departure_time,pickup_type,drop_off_type";
        lines.push(format!("#stop_times.txt\n{columns}"));
        lines.extend(trips().flat_map(|trip| self.stop_times(trip)));

        lines.push("#frequencies.txt\ntrip_id,start_time,end_time,headway_secs,exact_times".to_owned());
        for trip in trips() {
            for row in &trip.frequencies {
                let start = clock(row.start);
                let end = clock(row.end);
                let exact = u8::from(row.exact);
                lines.push(format!("{},{start},{end},{},{exact}", local(&trip.id), row.headway));
            }
        }

        let sides = "from_stop_id,from_route_id,from_trip_id,to_stop_id,to_route_id,to_trip_id";
        lines.push(format!("#transfers.txt\n{sides},transfer_type,min_transfer_time"));
        let side = |side: &Side| {
            let [route, trip] = [&side.route, &side.trip].map(|id| id.as_deref().map_or("", local));
            format!("{},{route},{trip}", stop_id(side.stop))
        };
        for row in &self.transfers {
            if row
                .from
                .stop
                .map(|stop| &self.stops[stop].id)
                .or(row.from.trip.as_ref())
                .is_some_and(|id| owns(id))
            {
                let seconds = row.seconds.map_or(String::new(), |seconds| seconds.to_string());
                lines.push(format!("{},{},{},{seconds}", side(&row.from), side(&row.to), row.kind));
            }
        }
        lines.join("\n")
    }

    /// A call's `stop_sequence` is its index plus one.
    fn stop_times(&self, trip: &Trip) -> Vec<String> {
        let rows = trip.calls.iter().zip(1..).map(|(call, sequence)| {
            let trip = local(&trip.id);
            let stop = local(&self.stops[call.stop].id);
            let arrival = clock(call.arrival);
            let departure = clock(call.departure);
            let pickup = u8::from(!call.boards);
            let drop_off = u8::from(!call.alights);
            format!("{trip},{sequence},{stop},{arrival},{departure},{pickup},{drop_off}")
        });
        rows.collect()
    }
}

/// Writes a feed that is held in one string, in which a line such as `#stops.txt` starts each table.
pub fn write_tables(folder: &Path, text: &str) {
    fs::create_dir_all(folder).unwrap();
    for table in text.split('#').skip(1) {
        let mut lines = table.lines().map(str::trim).filter(|line| !line.is_empty());
        let name = lines.next().unwrap();
        fs::write(folder.join(name), lines.flat_map(|line| [line, "\n"]).collect::<String>()).unwrap();
    }
}

/// As GTFS writes a time.
pub fn clock(seconds: i64) -> String {
    format!("{:02}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60)
}

/// The id without its feed's name.
fn local(id: &str) -> &str {
    id.split_once(':').map_or(id, |(_, id)| id)
}
