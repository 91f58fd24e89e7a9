//! A part of the log with the amendments that later batches made to it.

use std::sync::OnceLock;

use crate::storage::log::{Log, PartKey};
use crate::storage::{Bytes, Checked, Container, Damage, Section};

pub(crate) const LOG: Section = Section::named("log");

/// The most amendments to one part.
const AMENDMENTS: i32 = 128;
/// Readers hold amendments on the heap, so a part is written whole again once they would pass half its size,
/// or the second of these.
const AMENDMENT_BYTES: std::ops::RangeInclusive<usize> = 16 << 10..=2 << 20;
/// That adds up where many days are amended. So beyond the first of these in all, parts under the second get no
/// more amendments. They are quick to write whole.
const CROWDED_BYTES: usize = 1 << 20;
const SMALL_PART_BYTES: usize = 512 << 10;

/// `Sum` is what readers work out of it. That, and opening its containers, wait until it is first needed.
pub(crate) struct Amended<Sum> {
    key: PartKey,
    amendment_kind: u32,
    /// Whether the log holds many amendments of this kind, to whatever parts.
    is_crowded: bool,
    /// The part, and then its amendments.
    bytes: Vec<Bytes>,
    containers: OnceLock<Option<Vec<Container>>>,
    sum: OnceLock<Checked<Sum>>,
}

impl<Sum> Amended<Sum> {
    /// Each part of a kind, with its index.
    pub(super) fn all(log: &Log, kind: u32, amendment_kind: u32) -> impl Iterator<Item = (i32, Self)> {
        let is_crowded =
            log.parts(amendment_kind).map(|(_, bytes)| bytes.len()).sum::<usize>() > CROWDED_BYTES;
        log.parts(kind).map(move |(index, first)| {
            let key = PartKey { kind, index };
            let mut part = Self {
                key,
                amendment_kind,
                is_crowded,
                bytes: Vec::new(),
                containers: OnceLock::new(),
                sum: OnceLock::new(),
            };
            let amendments = (0..AMENDMENTS).map_while(|number| log.part(part.amendment_key(number)));
            part.bytes = [first].into_iter().chain(amendments).cloned().collect();
            (index, part)
        })
    }

    fn amendment_key(&self, number: i32) -> PartKey {
        PartKey {
            kind: self.amendment_kind,
            index: self.key.index.wrapping_mul(AMENDMENTS).wrapping_add(number),
        }
    }

    /// The part, and its amendments.
    pub(crate) fn containers(&self, sections: &[Section]) -> Checked<(&Container, &[Container])> {
        let open = |bytes: &Bytes| Container::open(bytes.clone(), &[sections]).ok().inspect(Container::trust);
        let containers = self.containers.get_or_init(|| self.bytes.iter().map(open).collect());
        containers.as_deref().and_then(<[_]>::split_first).ok_or(Damage::inconsistent(&LOG))
    }

    pub(super) fn sum(&self, add_up: impl FnOnce() -> Checked<Sum>) -> Checked<&Sum> {
        self.sum.get_or_init(add_up).as_ref().map_err(|damage| *damage)
    }

    /// The key of a further amendment of so many bytes, if there is room for one.
    pub(crate) fn room_for(&self, bytes: usize) -> Option<PartKey> {
        let (first, amendments) = self.bytes.split_first()?;
        if self.is_crowded && first.len() < SMALL_PART_BYTES {
            return None;
        }
        let most = (first.len() / 2).clamp(*AMENDMENT_BYTES.start(), *AMENDMENT_BYTES.end());
        let fits = amendments.iter().map(|bytes| bytes.len()).sum::<usize>() + bytes <= most;
        (fits && amendments.len() < AMENDMENTS as usize).then(|| self.amendment_key(amendments.len() as i32))
    }

    /// The keys that go when the part is written whole again.
    pub(crate) fn amendment_keys(&self) -> impl Iterator<Item = PartKey> {
        (0..self.bytes.len() as i32 - 1).map(|number| self.amendment_key(number))
    }
}
