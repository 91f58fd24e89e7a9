//! Declares records, and groups of sections that hold them.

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

/// Declares a group of sections twice: as vectors to fill and write, and as columns to read.
macro_rules! sections {
    (
        $(#[$meta:meta])* struct $columns:ident, $tables:ident {
            $($(#[$doc:meta])* $kind:literal $field:ident: $type:ty,)*
        }
    ) => {
        $(#[$meta])*
        #[derive(Clone, Copy)]
        pub(crate) struct $columns<'a> {
            $($(#[$doc])* pub $field: $crate::storage::Column<'a, $type>,)*
        }

        impl<'a> $columns<'a> {
            pub(crate) const SECTIONS: &'static [$crate::storage::Section] =
                &[$($crate::storage::Section { kind: $kind, name: stringify!($field) },)*];

            pub(crate) fn open(container: &'a $crate::storage::Container) -> $crate::storage::Checked<Self> {
                Ok(Self {
                    $($field: container.column(&$crate::storage::Section { kind: $kind, name: stringify!($field) })?,)*
                })
            }
        }

        #[cfg(feature = "build")]
        #[derive(Default)]
        pub(crate) struct $tables {
            $(pub $field: Vec<$type>,)*
        }

        #[cfg(feature = "build")]
        impl $tables {
            #[allow(dead_code, reason = "not every group is read before it is written")]
            pub(crate) fn columns(&self) -> $columns<'_> {
                $columns {
                    $($field: $crate::storage::Column::new(
                        &$crate::storage::Section { kind: $kind, name: stringify!($field) },
                        &self.$field,
                    ),)*
                }
            }

            #[allow(dead_code, reason = "the index is streamed instead")]
            pub(crate) fn write<W: $crate::storage::Sink>(
                &self,
                writer: &mut $crate::storage::ContainerWriter<W>,
            ) -> std::io::Result<()> {
                $(writer.section($kind, &self.$field)?;)*
                Ok(())
            }
        }
    };
}

pub(crate) use {records, sections};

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
