//! Declares groups of sections.

/// Declares a group of sections twice: as vectors to fill and write, and as columns to read.
///
/// One that a file may lack says so with its [`Need`](super::Need): `66 codes: u32 = Optional,`.
macro_rules! sections {
    (@one $kind:literal $field:ident) => {
        $crate::storage::sections!(@one $kind $field Always)
    };
    (@one $kind:literal $field:ident $need:ident) => {
        $crate::storage::Section { kind: $kind, name: stringify!($field), need: $crate::storage::Need::$need }
    };
    (
        $(#[$meta:meta])* struct $columns:ident, $tables:ident {
            $($(#[$doc:meta])* $kind:literal $field:ident: $type:ty $(= $need:ident)?,)*
        }
    ) => {
        $(#[$meta])*
        #[derive(Clone, Copy)]
        pub(crate) struct $columns<'a> {
            $($(#[$doc])* pub $field: $crate::storage::Column<'a, $type>,)*
        }

        impl<'a> $columns<'a> {
            pub(crate) const SECTIONS: &'static [$crate::storage::Section] =
                &[$($crate::storage::sections!(@one $kind $field $($need)?),)*];

            pub(crate) fn open(container: &'a $crate::storage::Container) -> $crate::storage::Checked<Self> {
                Ok(Self {
                    $($field: container.column(&const { $crate::storage::sections!(@one $kind $field $($need)?) })?,)*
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
                        &$crate::storage::sections!(@one $kind $field $($need)?),
                        &self.$field,
                    ),)*
                }
            }

            #[allow(dead_code, reason = "the index is streamed instead")]
            pub(crate) fn write<W: $crate::storage::Sink>(
                &self,
                writer: &mut $crate::storage::ContainerWriter<W>,
            ) -> std::io::Result<()> {
                $(writer.section(&$crate::storage::sections!(@one $kind $field $($need)?), &self.$field)?;)*
                Ok(())
            }
        }
    };
}

pub(crate) use sections;
