use serde::{Deserialize, Serialize};
use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout};

use super::limits::MAX_CHAINS;

macro_rules! ids {
    ($($(#[$doc:meta])* $name:ident;)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[derive(FromBytes, IntoBytes, Immutable, KnownLayout, Serialize, Deserialize)]
        #[repr(transparent)]
        pub(crate) struct $name(pub u32);

        impl Id for $name {
            const NONE: Self = Self(u32::MAX);

            #[inline]
            fn at(index: usize) -> Self {
                Self(index as u32)
            }

            #[inline]
            fn index(self) -> usize {
                self.0 as usize
            }
        }
    )*};
}

/// The number of a row in one table.
pub(crate) trait Id: Copy + Eq {
    /// How a file spells "no such row".
    const NONE: Self;

    fn at(index: usize) -> Self;
    fn index(self) -> usize;

    fn some(self) -> Option<Self> {
        (self != Self::NONE).then_some(self)
    }
}

ids! {
    /// An agency of a feed.
    AgencyId;
    /// A stop or station. Stops added by updates are numbered after those of the base.
    StopId;
    /// A route of a feed.
    RouteId;
    /// A trip of a feed. Trips added by updates are numbered after those of the base.
    TripId;
    /// A stored set of days.
    DaysId;
    /// Courses that share their stops and never overtake each other.
    LineId;
    /// One time of day on a line, served by one or more trips on different days.
    CourseId;
    /// A time zone.
ZoneId;
/// A day of the network, counted from its first.
    DayId;
}

/// One run among those of a service date.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct RunId {
    pub trip: TripId,
    /// The scheduled first departure, from noon minus twelve hours on the service date. A through run has the
    /// number of its chain here, counted from the least value.
    pub start: i32,
}

impl RunId {
    /// The through run along a chain that begins with `trip`.
    pub(crate) fn through(trip: TripId, chain: usize) -> Self {
        Self { trip, start: i32::MIN.wrapping_add(chain as i32) }
    }

    /// The number of its chain, if it is a through run.
    #[inline]
    pub(crate) fn chain(self) -> Option<usize> {
        Some(self.start.abs_diff(i32::MIN) as usize).filter(|&chain| chain < MAX_CHAINS)
    }
}

impl DayId {
    /// The day so many days later. One before the first is no day of any network.
    pub(crate) fn plus(self, days: i32) -> Self {
        Self(self.0.wrapping_add_signed(days))
    }

    pub(crate) fn since(self, earlier: Self) -> i32 {
        self.0.wrapping_sub(earlier.0) as i32
    }

    /// Every day from this one to `last`, both included.
    pub(crate) fn through(self, last: Self) -> impl Iterator<Item = Self> + Clone {
        (self.0..=last.0).map(Self)
    }
}
