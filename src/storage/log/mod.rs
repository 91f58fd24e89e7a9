//! The update log: a durable sequence of batches, each of which sets or deletes opaque parts.
//!
//! It knows nothing of timetables. `format-spec/log.md` describes the bytes and the order of writes.

mod batch;
#[cfg(feature = "update")]
mod disk;
#[cfg(feature = "update")]
mod encode;
mod layout;
#[cfg(feature = "update")]
mod lock;
mod reader;
mod replay;
#[cfg(all(test, feature = "update"))]
mod tests;
#[cfg(feature = "update")]
mod writer;

pub use batch::Batch;
pub(crate) use reader::Log;
#[cfg(feature = "update")]
pub(crate) use writer::LogWriter;

/// Names one part. The state of the log is the latest bytes of each key.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct PartKey {
    pub kind: u32,
    pub index: i32,
}

impl PartKey {
    /// Whether it is of a kind that no base holds, and that so stays in the log through compaction.
    pub(crate) fn is_lasting(self) -> bool {
        (116..=127).contains(&self.kind)
    }
}

/// Tells one base from every other.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct BaseId(pub [u8; 16]);

/// A base and where it came from, which decides whether a log belongs to it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Lineage {
    pub id: BaseId,
    /// If compaction made this base: the base before it, and the last batch that was folded in.
    pub folded: Option<(BaseId, u64)>,
}
