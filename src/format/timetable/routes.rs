//! Routes and agencies. They are mostly text, so each lies in an archive, and is validated when it is read.
//!
//! Format 1 has them as flat records, and so has a build until it writes them.

use rkyv::rend::{u16_le, u32_le};

use super::Timetable;
use crate::model::{AgencyId, Id, RouteId, ZoneId};
use crate::storage::{ArchivedStr, Checked, Str, access_item, item_count};

#[derive(rkyv::Archive, rkyv::Serialize)]
struct AgencyEntry {
    zone: u32_le,
    id: Str,
    name: Str,
    url: Str,
}

#[derive(rkyv::Archive, rkyv::Serialize)]
struct RouteEntry {
    /// They come first, so that a search can ask for them without validating any text.
    numbers: RouteNumbers,
    id: Str,
    short_name: Str,
    long_name: Str,
}

#[derive(rkyv::Archive, rkyv::Serialize)]
struct RouteNumbers {
    agency: u32_le,
    color: u32_le,
    text_color: u32_le,
    kind: u16_le,
    ruled: u16_le,
}

/// The numbers of a [`Route`](super::Route).
#[derive(Clone, Copy)]
pub(crate) struct RouteFacts {
    pub agency: AgencyId,
    pub color: u32,
    pub text_color: u32,
    pub kind: u16,
    pub ruled: u16,
}

#[derive(Clone, Copy)]
pub(crate) struct RouteNames<'a> {
    pub id: &'a str,
    pub short_name: &'a str,
    pub long_name: &'a str,
}

#[derive(Clone, Copy)]
pub(crate) struct AgencyNames<'a> {
    pub id: &'a str,
    pub name: &'a str,
    pub url: &'a str,
}

fn text(archived: &ArchivedStr) -> &str {
    archived
}

impl<'a> Timetable<'a> {
    #[inline]
    fn has_flat_routes(&self) -> bool {
        self.flat_routes.len() > 0
    }

    pub(crate) fn route_ids(&self) -> Checked<impl ExactSizeIterator<Item = RouteId> + use<>> {
        Ok((0..self.flat_routes.len() + item_count(self.routes.all()?)).map(RouteId::at))
    }

    pub(crate) fn agency_ids(&self) -> Checked<impl ExactSizeIterator<Item = AgencyId> + use<>> {
        Ok((0..self.flat_agencies.len() + item_count(self.agencies.all()?)).map(AgencyId::at))
    }

    #[inline]
    pub(crate) fn route(&self, id: RouteId) -> Checked<RouteFacts> {
        if self.has_flat_routes() {
            let &super::Route { agency, color, text_color, kind, ruled, .. } =
                self.flat_routes.get(id.index())?;
            return Ok(RouteFacts { agency, color, text_color, kind, ruled });
        }
        let numbers = access_item::<ArchivedRouteEntry, ArchivedRouteNumbers>(self.routes.all()?, id.index());
        let numbers = numbers.ok_or_else(|| self.routes.damage())?;
        Ok(RouteFacts {
            agency: AgencyId(numbers.agency.into()),
            color: numbers.color.into(),
            text_color: numbers.text_color.into(),
            kind: numbers.kind.into(),
            ruled: numbers.ruled.into(),
        })
    }

    pub(crate) fn route_names(&self, id: RouteId) -> Checked<RouteNames<'a>> {
        if self.has_flat_routes() {
            let route = self.flat_routes.get(id.index())?;
            return Ok(RouteNames {
                id: self.text(route.id)?,
                short_name: self.text(route.short_name)?,
                long_name: self.text(route.long_name)?,
            });
        }
        let route = access_item::<ArchivedRouteEntry, ArchivedRouteEntry>(self.routes.all()?, id.index());
        let route = route.ok_or_else(|| self.routes.damage())?;
        Ok(RouteNames {
            id: text(&route.id),
            short_name: text(&route.short_name),
            long_name: text(&route.long_name),
        })
    }

    /// The zone in which the stop times of its trips count.
    #[inline]
    pub(crate) fn agency_zone(&self, id: AgencyId) -> Checked<ZoneId> {
        if self.has_flat_routes() {
            return Ok(self.flat_agencies.get(id.index())?.zone);
        }
        let zone = access_item::<ArchivedAgencyEntry, u32_le>(self.agencies.all()?, id.index());
        zone.map(|zone| ZoneId(zone.to_native())).ok_or_else(|| self.agencies.damage())
    }

    pub(crate) fn agency_names(&self, id: AgencyId) -> Checked<AgencyNames<'a>> {
        if self.has_flat_routes() {
            let agency = self.flat_agencies.get(id.index())?;
            return Ok(AgencyNames {
                id: self.text(agency.id)?,
                name: self.text(agency.name)?,
                url: self.text(agency.url)?,
            });
        }
        let agency =
            access_item::<ArchivedAgencyEntry, ArchivedAgencyEntry>(self.agencies.all()?, id.index());
        let agency = agency.ok_or_else(|| self.agencies.damage())?;
        Ok(AgencyNames { id: text(&agency.id), name: text(&agency.name), url: text(&agency.url) })
    }
}

#[cfg(feature = "build")]
impl super::TimetableTables {
    /// Moves the flat routes and agencies into their archives.
    pub(crate) fn archive_routes(&mut self) -> crate::model::Result<()> {
        use crate::storage::{List, archive};
        let timetable = self.columns();
        let agency = |id| {
            let AgencyNames { id: own, name, url } = timetable.agency_names(id)?;
            Ok(AgencyEntry {
                zone: timetable.agency_zone(id)?.0.into(),
                id: own.into(),
                name: name.into(),
                url: url.into(),
            })
        };
        let route = |id| {
            let RouteFacts { agency, color, text_color, kind, ruled } = timetable.route(id)?;
            let RouteNames { id, short_name, long_name } = timetable.route_names(id)?;
            let numbers = RouteNumbers {
                agency: agency.0.into(),
                color: color.into(),
                text_color: text_color.into(),
                kind: kind.into(),
                ruled: ruled.into(),
            };
            Ok(RouteEntry {
                numbers,
                id: id.into(),
                short_name: short_name.into(),
                long_name: long_name.into(),
            })
        };
        let agencies = archive(&timetable.agency_ids()?.map(agency).collect::<Checked<List<_>>>()?)?;
        let routes = archive(&timetable.route_ids()?.map(route).collect::<Checked<List<_>>>()?)?;
        self.agencies = agencies.to_vec();
        self.routes = routes.to_vec();
        self.flat_agencies.clear();
        self.flat_routes.clear();
        Ok(())
    }
}
