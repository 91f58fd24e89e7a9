//! The wait and the day of a transfer in a patch.

use crate::format::timetable::Params;
use crate::model::{DAY, KEY_DAYS, RunKey};

/// The seconds that each code of a wait stands for: steps of 8 s, then of an eighth of the value.
const WAITS: [i32; 128] = {
    let mut waits = [0; 128];
    let mut code = 0;
    while code < 128 {
        waits[code] = 8 * if code < 16 { code } else { (8 + code % 8) << (code / 8 - 1) } as i32;
        code += 1;
    }
    waits
};

/// The code of the longest wait that is no longer than `seconds`.
#[inline(always)]
pub(crate) fn wait_code(seconds: i32) -> u8 {
    let steps = seconds.max(0) as u32 / 8;
    let dropped_bits = (steps | 8).ilog2() - 3;
    (dropped_bits * 8 + (steps >> dropped_bits)).min(127) as u8
}

#[inline(always)]
pub(crate) fn wait_seconds(code: u8) -> i32 {
    WAITS[usize::from(code & 127)]
}

/// The days from the source of a transfer to its target. The key holds them modulo [`KEY_DAYS`], and
/// `arrival` counts from the start of the source's day.
pub(crate) fn shift_of(params: &Params, key: RunKey, arrival: i64) -> i64 {
    let shift = key.day() as i64;
    let latest = arrival + i64::from(params.max_duration) + i64::from(params.clock_drift);
    if shift * i64::from(DAY) <= latest { shift } else { shift - KEY_DAYS as i64 }
}

#[cfg(all(test, feature = "build"))]
mod tests {
    use super::*;

    #[test]
    fn a_wait_code_rounds_down_by_little() {
        for seconds in (0..20 * 86_400).step_by(7) {
            let rounded = wait_seconds(wait_code(seconds));
            assert!(
                rounded <= seconds && seconds - rounded <= 8.max(seconds / 8),
                "{seconds} became {rounded}"
            );
        }
    }
}
