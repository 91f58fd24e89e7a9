//! Lists that the threads of one batch work out once, by stop or by line.

use std::sync::OnceLock;

use crate::database::overlay::LOG;
use crate::storage::{Checked, Damage};

const BLOCK: usize = 32;

type Block<T> = [OnceLock<Checked<Vec<T>>>; BLOCK];

/// A small batch asks for few lists, so they come in blocks that are made on demand.
pub(super) struct Memo<T>(Vec<OnceLock<Box<Block<T>>>>);

impl<T> Memo<T> {
    pub(super) fn new(len: usize) -> Self {
        Self((0..len.div_ceil(BLOCK)).map(|_| OnceLock::new()).collect())
    }

    #[inline]
    pub(super) fn get(&self, index: usize, make: impl FnOnce() -> Checked<Vec<T>>) -> Checked<&[T]> {
        let block = self.0.get(index / BLOCK).ok_or(Damage::inconsistent(&LOG))?;
        block.get_or_init(Box::default)[index % BLOCK].get_or_init(make).as_deref().map_err(|damage| *damage)
    }
}
