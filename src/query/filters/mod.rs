//! What a traveller rules out, and how people name it.

mod choice;
mod routes;
mod sieve;
mod silence;

pub use choice::Filters;
pub use routes::{RouteDetails, Routes};
pub(crate) use routes::{list_routes, routes_named, routes_of_agency};
pub(crate) use sieve::{Sieve, Verdict};
pub(crate) use silence::filter_warnings;
