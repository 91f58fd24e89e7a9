//! What reading gives where the bytes are not as they were written.

use super::header::Section;
use crate::model::Error;

/// The result of reading bytes that may be damaged.
pub(crate) type Checked<T> = Result<T, Damage>;

/// A small, cheap form of [`Error::Damaged`] for hot loops.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Damage {
    section: &'static Section,
    /// Of the block whose checksum is wrong. Without one, the contents contradict each other.
    offset: Option<u64>,
}

impl Damage {
    pub(crate) fn inconsistent(section: &'static Section) -> Self {
        Self { section, offset: None }
    }

    pub(crate) fn section_name(self) -> &'static str {
        self.section.name
    }

    pub(super) fn checksum(section: &'static Section, offset: usize) -> Self {
        Self { section, offset: Some(offset as u64) }
    }
}

impl From<Damage> for Error {
    fn from(damage: Damage) -> Self {
        let detail = match damage.offset {
            Some(offset) => format!("the block at byte {offset} does not match its checksum"),
            None => "a reference or a value is out of range".to_owned(),
        };
        Self::damaged(damage.section.name, detail)
    }
}
