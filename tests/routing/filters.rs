//! Each filter on a tiny feed whose answers are written out.

use std::time::Duration;

use tripbase::{Assurance, Error, Filters, Mode, Query, Result, Snapshot};

use crate::scenario::{NOTHING, Scenario, TRANSFERS, at};

/// The builder drops the change to the tram, since the train beats it.
const TOWN: &str = "
    bus/B1: A 08:00, B 08:10, C 08:20
    tram/T1: B 08:26, V 08:30, D 08:36
    train/R1: C 08:25, D 08:30
    #agency.txt
    agency_id,agency_name,agency_timezone
    city,City Transport,Europe/Berlin
    rail,State Railways,Europe/Berlin
    #routes.txt
    route_id,agency_id,route_short_name,route_long_name,route_type
    B1,city,1,Harbour Line,3
    T1,city,S 7,,0
    T1-back,city,S 7,,0
    R1,rail,1,,109";
const BY_TRAIN: [&str; 1] = ["A 08:00 bus C 08:20, C 08:25 train D 08:30"];
const BY_TRAM: [&str; 1] = ["A 08:00 bus B 08:10, B 08:26 tram D 08:36"];

fn depart(
    scenario: &Scenario,
    to: &str,
    filters: impl Fn(&Snapshot) -> Result<Filters>,
) -> Result<Vec<String>> {
    scenario.ask_with("A", to, |from, to, snapshot| {
        let query = Query::depart_at(from, to, at("07:00")).max_duration(Duration::from_hours(12));
        Ok(query.filters(filters(snapshot)?))
    })
}

#[test]
fn a_filter_brings_back_a_change_that_the_builder_dropped() -> Result<()> {
    let town = Scenario::new(TOWN);
    assert_eq!(depart(&town, "D", |_| Ok(Filters::new().modes([Mode::Bus, Mode::Rail])))?, BY_TRAIN);
    assert_eq!(depart(&town, "D", |_| Ok(Filters::new().modes([Mode::Bus, Mode::Tram])))?, BY_TRAM);
    assert_eq!(depart(&town, "D", |_| Ok(Filters::new().modes([])))?, NOTHING);
    assert_eq!(depart(&town, "D", |db| Ok(Filters::new().avoid_routes(&db.routes_named("R1")?)))?, BY_TRAM);
    assert_eq!(
        depart(&town, "D", |db| Ok(Filters::new().avoid_routes(&db.routes_of_agency("rail")?)))?,
        BY_TRAM
    );
    assert_eq!(depart(&town, "D", |db| Ok(Filters::new().avoid_stops(&db.place("C")?)))?, BY_TRAM);
    assert_eq!(depart(&town, "D", |db| Ok(Filters::new().via(&db.place("V")?)))?, BY_TRAM);
    let slack =
        |seconds| depart(&town, "D", |_| Ok(Filters::new().change_slack(Duration::from_secs(seconds))));
    assert_eq!(slack(180)?, BY_TRAIN);
    assert_eq!(slack(181)?, BY_TRAM);
    Ok(())
}

#[test]
fn one_rides_through_an_avoided_stop() -> Result<()> {
    let town = Scenario::new(TOWN);
    let avoid_b = |db: &Snapshot| Ok(Filters::new().avoid_stops(&db.place("B")?));
    assert_eq!(depart(&town, "D", avoid_b)?, BY_TRAIN);
    assert_eq!(depart(&town, "B", avoid_b)?, NOTHING);
    Ok(())
}

#[test]
fn routes_and_agencies_go_by_their_names() -> Result<()> {
    let snapshot = Scenario::new(TOWN).snapshot();
    let avoiding = |texts: &[&str]| {
        texts.iter().try_fold(Filters::new(), |filters, text| {
            Result::<_>::Ok(filters.avoid_routes(&snapshot.routes_named(text)?))
        })
    };
    assert_eq!(avoiding(&["s7"])?, avoiding(&["T1", "T1-back"])?);
    assert_eq!(avoiding(&["harbour line"])?, avoiding(&["B1"])?);
    let ambiguous = avoiding(&["1"]).unwrap_err().to_string();
    assert!(
        ambiguous.contains("\"bus 1 of City Transport\" (id \"B1\")") && ambiguous.contains("\"R1\""),
        "{ambiguous}"
    );
    let unknown = avoiding(&["Harbor Line"]).unwrap_err();
    assert!(matches!(&unknown, Error::NotFound { suggestions, .. } if suggestions[0].0 == "B1"), "{unknown}");
    assert_eq!(snapshot.routes_of_agency("state railways")?, snapshot.routes_of_agency("rail")?);
    assert_eq!(snapshot.routes_of_agency("Railways")?, snapshot.routes_of_agency("rail")?);
    assert!(snapshot.routes_of_agency("State Railway").unwrap_err().to_string().contains("did you mean"));
    let listed = |text| {
        Result::<Vec<_>>::Ok(snapshot.routes(text)?.iter().map(|row| (row.route.id, row.trips)).collect())
    };
    assert_eq!(listed("")?, [("T1", 1), ("T1-back", 0), ("B1", 1), ("R1", 1)]);
    assert_eq!(listed("city bus")?, [("B1", 1)]);
    Ok(())
}

#[test]
fn trips_that_share_a_course_are_judged_each_for_itself() -> Result<()> {
    let feed = "
        steps/R 05-04: A 08:00, B 08:10
        ramp/R 05-05: A 08:00, B 08:10
        unknown/R 05-04: A 09:00, B 09:10
        #trips.txt
        trip_id,route_id,service_id,wheelchair_accessible,bikes_allowed
        steps,R,steps,2,1
        ramp,R,ramp,1,2
        unknown,R,unknown,,
        #stops.txt
        stop_id,stop_name,location_type,parent_station,wheelchair_boarding
        S,S,1,,1
        A,A,0,S,0
        B,B,0,,1";
    let scenario = Scenario::new(feed);
    let ask = |filters: Filters| {
        scenario.ask("A", "B", |from, to| {
            Query::depart_at(from, to, at("07:00"))
                .max_duration(Duration::from_hours(48))
                .filters(filters.clone())
        })
    };
    assert_eq!(ask(Filters::new().wheelchair(Assurance::Possible))?, ["A 09:00 unknown B 09:10"]);
    assert_eq!(ask(Filters::new().wheelchair(Assurance::Certain))?, ["A 05-05 08:00 ramp B 05-05 08:10"]);
    assert_eq!(ask(Filters::new().bikes(Assurance::Certain))?, ["A 08:00 steps B 08:10"]);
    assert_eq!(ask(Filters::new().bikes(Assurance::Possible).wheelchair(Assurance::Certain))?, NOTHING);
    Ok(())
}

#[test]
fn slack_lengthens_timed_changes_too() -> Result<()> {
    let scenario =
        Scenario::new(&format!("in: A 08:00, B 08:10\nout: B 08:11, C 08:20\n{TRANSFERS}\nB,B,1,,,,in,out"));
    let slack =
        |seconds| depart(&scenario, "C", |_| Ok(Filters::new().change_slack(Duration::from_secs(seconds))));
    assert_eq!(slack(60)?, ["A 08:00 in B 08:10, B 08:11 out C 08:20"]);
    assert_eq!(slack(61)?, NOTHING);
    assert!(matches!(slack(86_401), Err(Error::Invalid { parameter: "change_slack", .. })));
    Ok(())
}

#[test]
fn via_can_lead_there_and_back_and_through_closed_doors() -> Result<()> {
    let scenario =
        Scenario::new("out: A 08:00, B 08:10, V 08:15 no-drop-off, C 08:20\nback: C 08:30, B 08:40, A 08:50");
    let via = |db: &Snapshot| Ok(Filters::new().via(&db.place("V")?));
    assert_eq!(depart(&scenario, "B", via)?, ["A 08:00 out C 08:20, C 08:30 back B 08:40"]);
    assert_eq!(depart(&scenario, "A", via)?, ["A 08:00 out C 08:20, C 08:30 back A 08:50"]);
    Ok(())
}

#[test]
fn a_journey_after_a_range_beats_none_in_it_if_the_filter_rules_it_out() -> Result<()> {
    let scenario = Scenario::new("slow: A 08:00, B 09:00\nfast: A 08:30, B 08:50");
    assert_eq!(scenario.range("A", "B", "08:00", "08:15"), NOTHING);
    let without_fast = scenario.ask_with("A", "B", |from, to, snapshot| {
        let filters = Filters::new().avoid_routes(&snapshot.routes_named("fast")?);
        Ok(Query::range(from, to, at("08:00"), at("08:15")).filters(filters))
    });
    assert_eq!(without_fast?, ["A 08:00 slow B 09:00"]);
    Ok(())
}

#[test]
fn filters_of_another_base_are_refused() -> Result<()> {
    let other = Scenario::new("bus: A 08:00, D 08:10").snapshot();
    let foreign = Filters::new().avoid_routes(&other.routes_named("bus")?);
    let answer = depart(&Scenario::new(TOWN), "D", |_| Ok(foreign.clone()));
    assert!(matches!(answer, Err(Error::Invalid { parameter: "filters", .. })), "{answer:?}");
    Ok(())
}
