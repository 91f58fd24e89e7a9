//! Kinds of vehicle, and what a feed says of the room in them.

use std::fmt;
use std::str::FromStr;

use serde::Serialize;

use super::Error;

/// A kind of transport. Each stands for some values of the GTFS `route_type`, basic and extended.
///
/// It is read from its name in any case, or from what people call it, such as `train` or `metro`.
///
/// ```
/// use tripbase::Mode;
///
/// assert_eq!("Metro".parse::<Mode>()?, Mode::Subway);
/// assert_eq!(Mode::of_route_type(109).to_string(), "rail");
/// # Ok::<(), tripbase::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Mode {
    /// Trams, light rail and cable trams.
    Tram,
    /// Metros and monorails.
    Subway,
    /// Trains, from suburban to long-distance.
    Rail,
    /// Buses and trolleybuses.
    Bus,
    /// Long-distance buses.
    Coach,
    /// Boats.
    Ferry,
    /// Aerial lifts and funiculars.
    Lift,
    /// Planes.
    Air,
    /// Any other.
    Other,
}

impl Mode {
    /// Every mode.
    pub const ALL: &[Self] = &[
        Self::Tram,
        Self::Subway,
        Self::Rail,
        Self::Bus,
        Self::Coach,
        Self::Ferry,
        Self::Lift,
        Self::Air,
        Self::Other,
    ];

    /// The mode of a GTFS `route_type`.
    pub fn of_route_type(route_type: u16) -> Self {
        match route_type {
            0 | 5 | 900..=999 => Self::Tram,
            1 | 12 | 400..=699 => Self::Subway,
            2 | 100..=199 | 300..=399 => Self::Rail,
            3 | 11 | 700..=899 => Self::Bus,
            200..=299 => Self::Coach,
            4 | 1000..=1099 | 1200..=1299 => Self::Ferry,
            6 | 7 | 1300..=1499 => Self::Lift,
            1100..=1199 => Self::Air,
            _ => Self::Other,
        }
    }

    /// Its name, such as `rail`.
    pub fn name(self) -> &'static str {
        self.words()[0]
    }

    /// Its name, and then what else people call it.
    fn words(self) -> &'static [&'static str] {
        match self {
            Self::Tram => &["tram", "tramway", "streetcar", "light rail"],
            Self::Subway => &["subway", "metro", "underground", "tube", "u bahn", "monorail"],
            Self::Rail => &["rail", "train", "railway", "s bahn"],
            Self::Bus => &["bus", "trolleybus"],
            Self::Coach => &["coach"],
            Self::Ferry => &["ferry", "ferries", "boat", "ship"],
            Self::Lift => &["lift", "funicular", "gondola", "aerial lift"],
            Self::Air => &["air", "plane", "flight"],
            Self::Other => &["other"],
        }
    }

    /// Its bit in a set of modes.
    pub(crate) fn bit(self) -> u16 {
        1 << self as u16
    }
}

impl fmt::Display for Mode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Mode {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let typed = text.trim().to_lowercase().replace(['-', '_'], " ");
        let words = || Self::ALL.iter().flat_map(|&mode| mode.words().iter().map(move |&word| (word, mode)));
        let means = |word: &str| matches!(typed.strip_prefix(word), Some("" | "s" | "es"));
        if let Some((_, mode)) = words().find(|(word, _)| means(word)) {
            return Ok(mode);
        }
        let nearest = words().map(|(word, _)| (strsim::osa_distance(word, &typed), word)).min();
        let nearest = nearest.filter(|&(edits, word)| edits <= word.len() / 3);
        let hint = nearest.map(|(_, word)| format!("did you mean {word:?}? ")).unwrap_or_default();
        let names: Vec<_> = Self::ALL.iter().map(|mode| mode.name()).collect();
        Err(Error::invalid("modes", format!("{text:?} is no mode; {hint}there are {}", names.join(", "))))
    }
}

/// How sure a traveller must be that there is room for a wheelchair or a bike.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Assurance {
    /// Anything will do unless the feed rules it out.
    Possible,
    /// Only what the feed vouches for will do.
    Certain,
}

impl Assurance {
    /// A bit for each value that it accepts, of the 0 (unknown), 1 (yes) and 2 (no) of GTFS.
    pub(crate) fn accepted(assurance: Option<Self>) -> u8 {
        match assurance {
            None => 0b111,
            Some(Self::Possible) => 0b011,
            Some(Self::Certain) => 0b010,
        }
    }
}

impl FromStr for Assurance {
    type Err = Error;

    /// Reads `possible` or `certain`, in any case.
    fn from_str(text: &str) -> Result<Self, Error> {
        match text.trim().to_lowercase().as_str() {
            "possible" => Ok(Self::Possible),
            "certain" => Ok(Self::Certain),
            _ => Err(Error::invalid(
                "assurance",
                format!("{text:?} is neither possible (unless the feed rules it out) nor certain"),
            )),
        }
    }
}

/// What a 0, 1 or 2 of GTFS says.
pub(crate) fn has_room(value: u8) -> Option<bool> {
    matches!(value, 1 | 2).then_some(value == 1)
}

/// The bit of a 0, 1 or 2 of GTFS. Any other value is as unknown as 0.
pub(crate) fn room_bit(value: u8) -> u8 {
    if value <= 2 { 1 << value } else { 1 }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn route_types_at_the_edges_of_each_range() {
        let modes = [12, 13, 99, 199, 200, 399, 400, 699, 899, 999, 1099, 1100, 1200, 1499, 1500];
        let names = modes.map(|kind| Mode::of_route_type(kind).name()).join(" ");
        assert_eq!(
            names,
            "subway other other rail coach rail subway subway bus tram ferry air ferry lift other"
        );
    }

    #[test]
    fn everyday_words_and_plurals_are_read() {
        let modes = ["Trains", "buses", "light_rail", "U-Bahn", "ferries"].map(|word| word.parse().ok());
        assert_eq!(modes, [Mode::Rail, Mode::Bus, Mode::Tram, Mode::Subway, Mode::Ferry].map(Some));
    }

    #[test]
    fn a_misspelt_mode_gets_a_suggestion() {
        let message = "trian".parse::<Mode>().unwrap_err().to_string();
        assert!(message.contains("did you mean \"train\"") && message.contains("tram, subway"), "{message}");
    }
}
