//! What the trips of a line have in common, so that a filter can judge most lines without a look at their trips.

use super::{Line, LineTraits, Timetable};
use crate::model::{Date, Id, Mode, RouteId, room_bit};
use crate::storage::Checked;

impl LineTraits {
    /// Those of a line of which nothing is known.
    pub(crate) const ANY: Self =
        Self { route: RouteId::NONE, modes: u16::MAX, wheelchair: 0b111, bikes: 0b111 };

    fn with(self, other: Self) -> Self {
        Self {
            route: if self.route == other.route { self.route } else { RouteId::NONE },
            modes: self.modes | other.modes,
            wheelchair: self.wheelchair | other.wheelchair,
            bikes: self.bikes | other.bikes,
        }
    }
}

impl Timetable<'_> {
    /// Works out what the section `line_traits` holds for a line.
    pub(crate) fn traits_of(&self, line: &Line) -> Checked<LineTraits> {
        let mut all: Option<LineTraits> = None;
        for course in self.courses.span(line.courses)? {
            for member in self.members.span(course.members)? {
                if member.trip.index() >= self.trips.len() {
                    return Ok(LineTraits::ANY);
                }
                for (_, part) in self.parts_of(Date(0), member.id())? {
                    let trip = self.trip(part.trip)?;
                    let own = LineTraits {
                        route: trip.route,
                        modes: Mode::of_route_type(self.route(trip.route)?.kind).bit(),
                        wheelchair: room_bit(trip.wheelchair),
                        bikes: room_bit(trip.bikes),
                    };
                    all = Some(all.map_or(own, |all| all.with(own)));
                }
            }
        }
        Ok(all.unwrap_or(LineTraits::ANY))
    }
}
