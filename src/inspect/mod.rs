//! Looking inside a database.

mod info;

pub use info::{Info, LogInfo, SectionInfo};
