//! Origins and destinations: by id, by name, by position, or as a list of stops.
//!
//! A feed knows stops, and a traveller knows *places*. Take these rows of `stops.txt`:
//!
//! | id | name | metres north |
//! |---|---|---|
//! | `K1` | Mill Lane | 0 |
//! | `K2` | MILL LANE | 30 |
//! | `K3` | Mill Lane | 90,000 |
//!
//! The first two are the kerbs of one bus stop, and form one place. Its *key* is `place:K1`, since the id
//! `K1` means that kerb alone. `K3` is a *namesake* in another village. So the text "mill lane" has three
//! *hits* in the index (`names`), which fall into two places (`groups`), and the error gives each of them
//! with its key and a *hint* that tells them apart (`hints`).
//!
//! Places are not stored. The index holds the stops of one name side by side, so finding a place takes two
//! binary searches and a look at those positions.

mod groups;
mod hints;
mod local_time;
mod names;
mod near;
mod on_foot;
mod place;
mod resolve;
mod search;
mod spelling;

pub(crate) use groups::Groups;
pub(crate) use local_time::*;
pub use on_foot::OnFoot;
pub(crate) use on_foot::on_foot;
pub use place::Place;
pub(crate) use place::*;
pub(crate) use resolve::*;
pub(crate) use search::*;
pub use search::{ListedStop, StopKind, StopMatch};
