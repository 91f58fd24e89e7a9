//! The kinds of route.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Mode {
    Metro,
    CityBus,
    TownBus,
    RuralBus,
    LocalTrain,
    RegionalExpress,
    Intercity,
    NightTrain,
}

pub(crate) struct Traits {
    /// Starts the name of a route.
    pub prefix: &'static str,
    pub route_type: u8,
    /// Metres a second, as the crow flies.
    pub speed: f64,
    /// Seconds lost by braking and starting.
    pub stop_loss: f64,
    /// Seconds between arrival and departure.
    pub dwell: u32,
    /// Trips and patterns of a route, in proportion to those of other modes.
    pub trip_weight: f64,
    pub pattern_weight: f64,
}

impl Mode {
    pub(crate) fn traits(self) -> Traits {
        let (prefix, route_type, speed, stop_loss, dwell, trip_weight, pattern_weight) = match self {
            Self::Metro => ("M", 1, 14.0, 40.0, 0, 16.0, 1.5),
            Self::CityBus => ("C", 3, 7.5, 25.0, 0, 6.0, 1.0),
            Self::TownBus => ("T", 3, 8.0, 20.0, 0, 2.0, 0.6),
            Self::RuralBus => ("R", 3, 14.0, 20.0, 0, 1.3, 1.0),
            Self::LocalTrain => ("RB", 2, 24.0, 60.0, 0, 8.0, 4.0),
            Self::RegionalExpress => ("RE", 2, 30.0, 90.0, 60, 5.0, 3.0),
            Self::Intercity => ("IC", 2, 42.0, 180.0, 120, 3.5, 3.0),
            Self::NightTrain => ("NT", 2, 20.0, 240.0, 300, 0.5, 0.8),
        };
        Traits { prefix, route_type, speed, stop_loss, dwell, trip_weight, pattern_weight }
    }

    pub(crate) fn is_train(self) -> bool {
        self.traits().route_type == 2
    }

    pub(crate) fn is_bus(self) -> bool {
        self.traits().route_type == 3
    }
}
