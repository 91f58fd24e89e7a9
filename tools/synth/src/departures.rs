//! When in the day the vehicles of each mode leave, and how traffic slows them.

use crate::calendar::DayType::{self, *};
use crate::mode::Mode;

const HOUR: f64 = 3600.0;

/// Periods of the service day, as first hour, last hour and relative frequency.
type Profile = &'static [(f64, f64, f64)];

const PEAKED: Profile =
    &[(4.5, 6.0, 0.5), (6.0, 9.0, 1.5), (9.0, 15.0, 1.0), (15.0, 19.0, 1.5), (19.0, 25.0, 0.5)];
const WEEKEND: Profile = &[(6.0, 9.0, 0.5), (9.0, 20.0, 1.0), (20.0, 25.0, 0.5)];
const DAYTIME: Profile = &[(5.5, 21.0, 1.0)];
const SCHOOL: Profile = &[(6.0, 8.0, 2.0), (12.0, 17.0, 1.0)];
const PEAKS_ONLY: Profile = &[(5.5, 9.0, 1.0), (15.0, 19.0, 1.0)];
const ALL_DAY: Profile = &[(4.5, 24.5, 1.0)];
const EVENING: Profile = &[(21.0, 24.0, 1.0)];
const NIGHT: Profile = &[(25.0, 28.5, 1.0)];

/// The departures of a route on one type of day.
pub(crate) struct Sheet {
    pub day_type: DayType,
    /// Its part of the route's departures, in proportion to the other sheets.
    pub weight: f64,
    profile: Profile,
}

/// The first sheet is the one that even the quietest route has.
pub(crate) fn sheets(mode: Mode) -> Vec<Sheet> {
    let sheets: &[_] = match mode {
        Mode::Metro | Mode::CityBus => &[
            (SchoolDays, 1.0, PEAKED),
            (SchoolHolidays, 0.8, PEAKED),
            (Saturdays, 0.6, WEEKEND),
            (Sundays, 0.45, WEEKEND),
            (Eves, 0.04, NIGHT),
        ],
        Mode::TownBus | Mode::RuralBus => &[
            (Workdays, 1.0, DAYTIME),
            (SchoolDays, 0.5, SCHOOL),
            (Saturdays, 0.4, DAYTIME),
            (Sundays, 0.25, DAYTIME),
        ],
        Mode::LocalTrain => &[(Daily, 1.0, ALL_DAY), (Workdays, 0.3, PEAKS_ONLY), (Eves, 0.05, NIGHT)],
        Mode::RegionalExpress => &[(Daily, 1.0, ALL_DAY)],
        Mode::Intercity => &[(Daily, 1.0, DAYTIME)],
        Mode::NightTrain => &[(Daily, 1.0, EVENING)],
    };
    sheets.iter().map(|&(day_type, weight, profile)| Sheet { day_type, weight, profile }).collect()
}

impl Sheet {
    /// `count` rising times in seconds, at the same minutes of each hour where the headway allows.
    /// `phase`, from 0 to 1, sets a route apart from the others.
    pub(crate) fn times(&self, count: usize, phase: f64) -> Vec<u32> {
        let total: f64 = self.profile.iter().map(|(from, to, rate)| (to - from) * rate).sum();
        let highest_rate = self.profile.iter().map(|period| period.2).fold(0.0, f64::max);
        let least_headway = total / count as f64 / highest_rate * HOUR;
        let beat =
            [3600, 1800, 1200, 900, 600, 300, 60].into_iter().find(|&beat| f64::from(beat) <= least_headway);
        let beat = beat.unwrap_or(1);
        let offset = (phase * 60.0) as u32 * 60 % beat;
        let time_at = |mut demand: f64| {
            let mut hour = 0.0;
            for &(from, to, rate) in self.profile {
                if demand >= 0.0 {
                    hour = from + demand / rate;
                }
                demand -= (to - from) * rate;
            }
            (hour * HOUR) as u32 / beat * beat + offset
        };
        (0..count).map(|at| time_at((at as f64 + phase) / count as f64 * total)).collect()
    }

    /// The factor on the running times of a bus that leaves at `time`.
    pub(crate) fn traffic(&self, time: u32) -> f64 {
        let swell = |peak: f64, width: f64| (1.0 - (f64::from(time) / HOUR - peak).abs() / width).max(0.0);
        let rush = if matches!(self.day_type, Saturdays | Sundays) { 0.0 } else { 0.15 };
        0.9 + 0.15 * swell(13.0, 9.0) + rush * (swell(7.75, 2.0) + swell(17.0, 2.5))
    }
}
