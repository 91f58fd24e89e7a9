//! Declares records, and the references between them.

use std::ops::Range;

use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout};

/// Plain data without padding, for which any bytes are a valid value.
pub(crate) trait Record: FromBytes + IntoBytes + Immutable + KnownLayout + Copy {}

impl<T: FromBytes + IntoBytes + Immutable + KnownLayout + Copy> Record for T {}

/// Declares structs that lie in a file exactly as written, field after field.
macro_rules! records {
    ($($(#[$meta:meta])* struct $name:ident { $($(#[$doc:meta])* $field:ident: $type:ty,)* })*) => {$(
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, Default, PartialEq)]
        #[derive(zerocopy::FromBytes, zerocopy::IntoBytes, zerocopy::Immutable, zerocopy::KnownLayout)]
        #[repr(C)]
        pub(crate) struct $name {
            $($(#[$doc])* pub $field: $type,)*
        }
    )*};
}

pub(crate) use records;

records! {
    /// Consecutive records of another section.
    #[derive(Eq, Hash)]
    struct Span {
        start: u32,
        len: u32,
    }

    /// UTF-8 in a section of bytes.
    #[derive(Eq, Hash)]
    struct Text {
        bytes: Span,
    }
}

impl Span {
    #[inline]
    pub(crate) fn range(self) -> Range<usize> {
        self.start as usize..(self.start as usize).saturating_add(self.len as usize)
    }

    /// Appends `items` to `table`, and says where they lie.
    #[cfg(feature = "build")]
    pub(crate) fn append<T>(
        table: &mut Vec<T>,
        items: impl IntoIterator<Item = T>,
    ) -> crate::model::Result<Self> {
        let start = table.len();
        table.extend(items);
        match u32::try_from(table.len()) {
            Ok(end) => Ok(Self { start: start as u32, len: end - start as u32 }),
            Err(_) => Err(crate::model::Error::Limit {
                what: "the number of rows in one table".into(),
                limit: u32::MAX.into(),
            }),
        }
    }
}
