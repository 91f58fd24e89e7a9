//! Lists and text for rkyv archives whose layout is the same in every program.
//!
//! rkyv's own vector and string change with its features `big_endian`, `unaligned` and `pointer_width_*`,
//! which any crate of whoever embeds us may turn on. These two, and the `_le` numbers of `rkyv::rend`, do not.
//! An archive is validated once, and then read in place.

use std::marker::PhantomData;
use std::ops::Deref;

use rkyv::api::high::{HighSerializer, HighValidator};
use rkyv::bytecheck::{CheckBytes, Verify};
use rkyv::munge::munge;
use rkyv::rancor::{Failure, Fallible, ResultExt, Source};
use rkyv::rend::{i32_le, u32_le};
use rkyv::ser::allocator::ArenaHandle;
use rkyv::util::AlignedVec;
use rkyv::validation::{ArchiveContext, ArchiveContextExt};
use rkyv::{Archive, Place, Portable, Serialize, SerializeUnsized};

use crate::model::{Error, Result};

/// The root of the archive that ends `bytes`, if all that it refers to is sound.
pub(crate) fn access<T: Portable + for<'v> CheckBytes<HighValidator<'v, Failure>>>(
    bytes: &[u8],
) -> Option<&T> {
    rkyv::access::<T, Failure>(bytes).ok()
}

/// The number of items in the archive `bytes`, whose root is a list.
#[inline]
pub(crate) fn item_count(bytes: &[u8]) -> usize {
    bytes.last_chunk().map_or(0, |len| u32::from_le_bytes(*len) as usize).min(bytes.len())
}

/// Validates no more of such an archive than one item, or than the first field `Part` of one.
#[inline]
pub(crate) fn access_item<Item, Part>(bytes: &[u8], index: usize) -> Option<&Part>
where
    Part: Portable + for<'v> CheckBytes<HighValidator<'v, Failure>>,
{
    let root =
        bytes.len().checked_sub(size_of::<ArchivedList<Item>>()).filter(|_| index < item_count(bytes))?;
    let first = root.checked_add_signed(i32::from_le_bytes(*bytes[root..].first_chunk()?) as isize)?;
    access(bytes.get(..first + index * size_of::<Item>() + size_of::<Part>())?)
}

pub(crate) fn archive(
    value: &impl for<'s> Serialize<HighSerializer<AlignedVec, ArenaHandle<'s>, Failure>>,
) -> Result<AlignedVec> {
    let limit = i32::MAX as u64;
    let bytes = rkyv::to_bytes::<Failure>(value).ok().filter(|bytes| bytes.len() as u64 <= limit);
    bytes.ok_or(Error::Limit { what: "the size of the routes or of the warnings".into(), limit })
}

pub(crate) struct List<T>(pub Vec<T>);

/// Where its items start, counted from itself, and their number.
#[derive(Portable, CheckBytes)]
#[bytecheck(crate = rkyv::bytecheck, verify)]
#[repr(C)]
pub(crate) struct ArchivedList<T> {
    offset: i32_le,
    len: u32_le,
    items: PhantomData<T>,
}

impl<T> FromIterator<T> for List<T> {
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
        Self(Vec::from_iter(items))
    }
}

impl<T: Archive> Archive for List<T> {
    type Archived = ArchivedList<T::Archived>;
    /// Where the items were written.
    type Resolver = usize;

    fn resolve(&self, items: usize, out: Place<Self::Archived>) {
        let distance = items.wrapping_sub(out.pos()) as i32;
        munge!(let ArchivedList { offset, len, items: _ } = out);
        offset.write(distance.into());
        len.write((self.0.len() as u32).into());
    }
}

impl<T: Archive, S: Fallible + ?Sized> Serialize<S> for List<T>
where
    [T]: SerializeUnsized<S>,
{
    fn serialize(&self, serializer: &mut S) -> Result<usize, S::Error> {
        self.0.serialize_unsized(serializer)
    }
}

impl<T> ArchivedList<T> {
    fn items(&self) -> *const [T] {
        let first = std::ptr::from_ref(self).wrapping_byte_offset(self.offset.to_native() as isize);
        std::ptr::slice_from_raw_parts(first.cast(), self.len.to_native() as usize)
    }
}

// SAFETY: it succeeds only if the items lie within the archive, aligned, and are each valid.
#[allow(unsafe_code)]
unsafe impl<T: CheckBytes<C>, C: Fallible<Error: Source> + ArchiveContext + ?Sized> Verify<C>
    for ArchivedList<T>
{
    fn verify(&self, context: &mut C) -> Result<(), C::Error> {
        let items = self.items();
        // SAFETY: `in_subtree` calls this only once it has found the pointer aligned and in bounds.
        context.in_subtree(items, |context| unsafe { <[T]>::check_bytes(items, context) })
    }
}

impl<T> Deref for ArchivedList<T> {
    type Target = [T];

    #[allow(unsafe_code)]
    fn deref(&self) -> &[T] {
        // SAFETY: a list can be neither made nor copied, so it lies in an archive that passed `verify`.
        unsafe { &*self.items() }
    }
}

pub(crate) struct Str(List<u8>);

#[derive(Portable, CheckBytes)]
#[bytecheck(crate = rkyv::bytecheck, verify)]
#[repr(transparent)]
pub(crate) struct ArchivedStr(ArchivedList<u8>);

impl<T: AsRef<str>> From<T> for Str {
    fn from(text: T) -> Self {
        Self(text.as_ref().bytes().collect())
    }
}

impl Archive for Str {
    type Archived = ArchivedStr;
    type Resolver = usize;

    fn resolve(&self, bytes: usize, out: Place<ArchivedStr>) {
        munge!(let ArchivedStr(list) = out);
        self.0.resolve(bytes, list);
    }
}

impl<S: Fallible + ?Sized> Serialize<S> for Str
where
    List<u8>: Serialize<S, Resolver = usize>,
{
    fn serialize(&self, serializer: &mut S) -> Result<usize, S::Error> {
        self.0.serialize(serializer)
    }
}

// SAFETY: it only adds a condition to those of the list, which has been checked by now.
#[allow(unsafe_code)]
unsafe impl<C: Fallible<Error: Source> + ?Sized> Verify<C> for ArchivedStr {
    fn verify(&self, _: &mut C) -> Result<(), C::Error> {
        str::from_utf8(&self.0).map(drop).into_error()
    }
}

impl Deref for ArchivedStr {
    type Target = str;

    #[allow(unsafe_code)]
    fn deref(&self) -> &str {
        // SAFETY: like a list, it lies in an archive that passed `verify`, which found it to be UTF-8.
        unsafe { str::from_utf8_unchecked(&self.0) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn names(bytes: &[u8]) -> Option<Vec<&str>> {
        Some(access::<ArchivedList<ArchivedStr>>(bytes)?.iter().map(|name| &**name).collect())
    }

    #[test]
    fn the_bytes_are_those_of_the_specification() {
        let bytes = archive(&List::from_iter(["Zug", "ü"].map(Str::from))).unwrap();
        let numbers = [-8, 3, -13, 2, -16, 2].map(i32::to_le_bytes).concat();
        assert_eq!(&bytes[..], [&b"Zug\xc3\xbc\0\0\0"[..], &numbers].concat());
        assert_eq!(names(&bytes).unwrap(), ["Zug", "ü"]);
    }

    #[test]
    fn a_flipped_bit_is_refused_or_stays_within_the_archive() {
        let sound = archive(&List::from_iter(["Zug", "ü"].map(Str::from))).unwrap();
        let mut refused = 0;
        for bit in 0..8 * sound.len() {
            let mut bytes = sound.clone();
            bytes[bit / 8] ^= 1 << (bit % 8);
            let found = names(&bytes);
            refused += usize::from(found.is_none());
            for name in found.into_iter().flatten() {
                let within = bytes.as_ptr_range();
                assert!(within.contains(&name.as_ptr()) && name.as_bytes().as_ptr_range().end <= within.end);
                assert!(str::from_utf8(name.as_bytes()).is_ok());
            }
        }
        assert!(refused > 4 * sound.len());
    }
}
