//! How the network of one day differs from that of the base.
//!
//! A changed run is removed from its line and added to a line of the patch. The transfers of the base
//! stay in use, except those to removed runs; a patch holds only the ones that are needed besides.
//!
//! A patch can be megabytes, of which one more delay changes kilobytes. So a small batch appends an
//! *amendment* in the same sections, and readers add those up on the heap.

mod amendments;
mod codes;
mod records;
mod view;

pub(crate) use amendments::Amendments;
pub(crate) use codes::{shift_of, wait_code, wait_seconds};
pub(crate) use records::*;
pub(crate) use view::{Patch, first_probe};
