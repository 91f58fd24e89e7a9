//! How the transfers of one line are packed. Each field is as wide as that line needs.
//!
//! ```text
//! low bit                                         high bit
//! | wait: 5 | days: 0-8 | place: 0-10 | shift: 0-2 | target: 6-12 |    (usual widths)
//! ```
//!
//! `target` counts among the slots that can be boarded from the stop where one gets off, of which there
//! are hundreds where the network has millions. `shift` and `place` name the run there.

use super::bits::low_bits;
use crate::model::DAY;
use crate::storage::records;

pub(crate) const WAIT_BITS: u8 = 5;
/// The widest record that one load of 8 bytes holds, wherever it starts.
const MOST_BITS: u8 = 57;

/// The minutes that each code of a wait stands for. Most decisions turn on waits of under an hour.
const WAIT_MINUTES: [i32; 1 << WAIT_BITS] = [
    0, 1, 2, 3, 4, 5, 6, 8, 10, 12, 14, 17, 20, 24, 28, 33, 39, 46, 54, 65, 80, 100, 120, 150, 190, 240, 310,
    400, 520, 680, 880, 1140,
];

/// The courses that share a list of long waits reach each stop within this time of each other.
pub(crate) const SHARING_SPAN: i32 = DAY / 2;

/// Transfers are kept in two parts, since a journey of the usual 24 hours has no use for the second.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Wait {
    Short,
    /// More than a day. Such a wait is for the first run after a gap, which is the same from one course of a
    /// line as from the next. So courses within [`SHARING_SPAN`] share one list of them.
    Long,
}

impl Wait {
    pub(crate) const BOTH: [Self; 2] = [Self::Short, Self::Long];

    pub(crate) fn of(seconds: i32) -> Self {
        if seconds > DAY { Self::Long } else { Self::Short }
    }

    /// The seconds that each code stands for.
    #[inline(always)]
    pub(crate) fn seconds(self) -> &'static [i32; 1 << WAIT_BITS] {
        const fn scaled(least: i32, unit: i32) -> [i32; 1 << WAIT_BITS] {
            let mut seconds = WAIT_MINUTES;
            let mut code = 0;
            while code < seconds.len() {
                seconds[code] = least + seconds[code] * unit;
                code += 1;
            }
            seconds
        }
        match self {
            Self::Short => const { &scaled(0, 60) },
            Self::Long => const { &scaled(DAY - SHARING_SPAN, 300) },
        }
    }

    /// The code of the longest wait that is no longer than `seconds`.
    #[cfg(feature = "build")]
    pub(crate) fn code(self, seconds: i32) -> u8 {
        self.seconds().partition_point(|&wait| wait <= seconds).saturating_sub(1) as u8
    }
}

records! {
    /// That of one line and one kind of [`Wait`].
    struct Layout {
        /// Where its day table starts.
        day_table: u32,
        /// Of a row's number there.
        row_bits: u8,
        /// Of the numbers that start a list.
        end_bits: u8,
        days_bits: u8,
        place_bits: u8,
        shift_bits: u8,
        target_bits: u8,
        /// The days from source to target where the field is 0.
        least_shift: i8,
        reserved: u8,
    }
}

/// The fields of a transfer.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Fields {
    pub wait: u8,
    /// Its bit in the rows of the day table.
    pub days: u16,
    pub place: u16,
    pub shift: i8,
    pub target: u32,
}

impl Layout {
    #[inline(always)]
    pub(crate) fn record_bits(&self) -> u8 {
        [self.days_bits, self.place_bits, self.shift_bits, self.target_bits]
            .into_iter()
            .fold(WAIT_BITS, u8::wrapping_add)
    }

    /// That of its lists in a page, which are for one day.
    #[inline(always)]
    pub(crate) fn without_days(self) -> Self {
        Self { days_bits: 0, ..self }
    }

    pub(crate) fn is_possible(&self) -> bool {
        let widths = [
            self.row_bits,
            self.end_bits,
            self.days_bits,
            self.place_bits,
            self.shift_bits,
            self.target_bits,
        ];
        let within = widths.into_iter().zip([16, 32, 16, 10, 7, 32]).all(|(width, most)| width <= most);
        within && self.record_bits() <= MOST_BITS && self.reserved == 0
    }

    #[inline]
    pub(super) fn encode(&self, fields: Fields) -> u64 {
        let append = |record: u64, (value, width): (u64, u8)| {
            record.wrapping_shl(width.into()) | low_bits(value, width)
        };
        let shift = fields.shift.wrapping_sub(self.least_shift) as u8;
        let lower = [
            (shift.into(), self.shift_bits),
            (fields.place.into(), self.place_bits),
            (fields.days.into(), self.days_bits),
            (fields.wait.into(), WAIT_BITS),
        ];
        lower.into_iter().fold(fields.target.into(), append)
    }

    #[inline(always)]
    pub(super) fn decode(&self, mut record: u64) -> Fields {
        let mut take = |width: u8| {
            let value = low_bits(record, width);
            record = record.wrapping_shr(width.into());
            value
        };
        Fields {
            wait: take(WAIT_BITS) as u8,
            days: take(self.days_bits) as u16,
            place: take(self.place_bits) as u16,
            shift: (take(self.shift_bits) as i8).wrapping_add(self.least_shift),
            target: take(self.target_bits) as u32,
        }
    }
}

#[cfg(all(test, feature = "build"))]
mod tests {
    use super::*;

    #[test]
    fn a_coded_wait_is_never_longer_than_the_true_one() {
        for seconds in (0..15 * DAY).step_by(7).chain([DAY, DAY + 1]) {
            let wait = Wait::of(seconds);
            let coded = wait.seconds()[usize::from(wait.code(seconds))];
            assert!(coded <= seconds, "{seconds} became {coded}");
            assert!(seconds > DAY || seconds - coded < 60.max(seconds / 4), "{seconds} became {coded}");
        }
    }
}
