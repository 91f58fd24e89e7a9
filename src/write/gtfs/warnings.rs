//! Every kind of warning that reading a feed can give. Scripts may rely on the names.

use super::table::Flaw;
use crate::write::draft::warnings::Kind;

macro_rules! kinds {
    ($level:ident: $($constant:ident $name:literal $message:literal;)*) => {
        $(pub(super) const $constant: Kind = Kind::$level($name, $message);)*
    };
}

kinds! {
    warning:
    ABOVE_HEADER "above-header" "a line above the header looks like a row of values; it is skipped";
    DUPLICATE_TABLE "duplicate-table" "the zip holds a table twice; the one added last is read";
    MISNAMED_TABLE "misnamed-table" "a table is missing, and a file with nearly its name is not read; rename it";
    MISSPELT_COLUMN "misspelt-column" "a column is missing, and one with nearly its name is not read; rename it";
    MISSPELT_SERVICE "misspelt-service"
        "calendar_dates.txt names a service that calendar.txt has only in another spelling; they are read as two";
    DUPLICATE_ID "duplicate-id" "an id is defined twice; the first stands";
    MISSING_ID "missing-id" "a row has no id; it is skipped";
    INVALID_VALUE "invalid-value" "a value is none that its column allows; it is read as blank";
    UNKNOWN_AGENCY "unknown-agency" "a route names an unknown agency; it gets the feed's first agency";
    UNKNOWN_STOP "unknown-stop" "a row names an unknown stop; it is skipped";
    UNKNOWN_ROUTE "unknown-route" "a row names an unknown route; it is skipped";
    UNKNOWN_SERVICE "unknown-service" "a trip names an unknown service; it is skipped";
    UNKNOWN_TRIP "unknown-trip" "a row names an unknown or dropped trip; it is skipped";
    UNKNOWN_PARENT "unknown-parent" "a stop names an unknown parent station; it gets none";
    PARENT_CYCLE "parent-cycle" "a stop is its own parent, directly or through others; it gets none";
    MISSING_ZONE "missing-zone" "an agency has no time zone; it gets that of the first agency with one";
    INVALID_POSITION "invalid-position" "a coordinate is missing or out of range; the stop has no position";
    BACKWARD_DATES "backward-dates" "a calendar ends before it starts; it gives no dates";
    BLANK_WEEKDAY "blank-weekday" "a weekday of a calendar is blank; it is read as 0";
    NO_STOP_ID "no-stop-id" "a stop time has no stop_id, as in GTFS-Flex; it is skipped";
    FLEX_WINDOW "flex-window" "a stop time has a window and no time, as in GTFS-Flex; it is skipped";
    MISTYPED_TIME "mistyped-time"
        "a time is far out of line with the rest of its trip, and may be mistyped; it is read as it stands";
    BACKWARD_TIME "backward-time"
        "a time is earlier than the one before it; it gets 24 h added while it is over 12 h earlier, and is then raised to that one";
    UNTIMED_END "untimed-end" "a trip starts or ends with stops that have no time; those stops are dropped";
    SHORT_TRIP "short-trip" "a trip has fewer than two timed stops; it is dropped";
    INVALID_FREQUENCY "invalid-frequency" "a frequency has no positive headway, or ends before it starts; it is skipped";
    INVALID_TRANSFER "invalid-transfer"
        "a transfer has an unknown type, or lacks the stops or trips that its type needs; it is skipped";
}

kinds! {
    note:
    NO_POSITIONS "no-positions" "no stop has a stop_lat and stop_lon, so no walks between nearby stops are made";
    UNREADABLE_TRANSLATIONS "unreadable-translations" "the translations cannot be read from here on";
    IDLE_SERVICE "idle-service" "a service has no dates, so its trips never run";
    UNUSED_SERVICE "unused-service" "a service in calendar_dates.txt is neither in calendar.txt nor used by a trip";
}

pub(super) fn of_flaw(flaw: Flaw) -> Kind {
    let name = match flaw {
        Flaw::Encoding => "encoding",
        Flaw::StrayQuote => "stray-quote",
        Flaw::QuotedRows => "quoted-rows",
        Flaw::ExtraFields => "extra-fields",
    };
    Kind::warning(name, flaw.message())
}
