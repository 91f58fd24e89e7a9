//! Holds the OpenAPI document against real answers: each field is documented, and each documented one occurs.
//!
//! A unit test of the server holds its routes and parameters against the document's.

use std::collections::BTreeSet;

use serde_json::Value;
use tripbase::{Date, Operation, Time};

use crate::server::{DATE, Reply, Server, updater};
use crate::support::Sandbox;

struct Checker<'d> {
    document: &'d Value,
    /// The schemas of the fields that answers had.
    met: BTreeSet<*const Value>,
}

fn items(list: &Value) -> impl Iterator<Item = &Value> {
    list.as_array().into_iter().flatten()
}

impl<'d> Checker<'d> {
    fn resolve(&self, node: &'d Value) -> &'d Value {
        node["$ref"].as_str().map_or(node, |reference| self.document.pointer(&reference[1..]).unwrap())
    }

    /// The plain schemas that `value` must all meet. Alternatives differ in their `kind`.
    fn parts(&self, schema: &'d Value, value: &Value) -> Vec<&'d Value> {
        let schema = self.resolve(schema);
        if schema["oneOf"].is_array() {
            let mut choices = items(&schema["oneOf"]).map(|choice| self.parts(choice, value));
            return choices.find(|parts| parts[0]["properties"]["kind"]["enum"][0] == value["kind"]).unwrap();
        }
        let parts: Vec<_> = items(&schema["allOf"]).flat_map(|part| self.parts(part, value)).collect();
        if parts.is_empty() { vec![schema] } else { parts }
    }

    fn check(&mut self, schema: &'d Value, value: &Value, at: &str) {
        let parts = self.parts(schema, value);
        for part in &parts {
            assert!(fits(part, value), "{at}: {value} does not fit {part}");
            items(value).for_each(|item| self.check(&part["items"], item, at));
        }
        for (name, field) in value.as_object().into_iter().flatten() {
            let schema = parts.iter().find_map(|part| part["properties"].get(name));
            let schema = schema.unwrap_or_else(|| panic!("{at}.{name} is not documented"));
            self.met.insert(schema);
            self.check(schema, field, &format!("{at}.{name}"));
        }
    }

    fn check_reply(&mut self, path: &str, reply: &Reply) {
        let response =
            self.resolve(&self.document["paths"][path]["get"]["responses"][reply.status.to_string()]);
        let kind = reply.header("content-type").split(';').next().unwrap();
        let schema = &response["content"][kind]["schema"];
        assert!(schema.is_object(), "{path}: {} with {kind} is not documented", reply.status);
        for header in response["headers"].as_object().into_iter().flatten() {
            assert!(reply.headers.contains_key(header.0), "{path} lacks {}", header.0);
        }
        if kind == "application/json" && path != "/openapi.json" {
            self.check(schema, &reply.json(), path);
        }
    }

    fn unmet(&self, node: &Value, unmet: &mut Vec<String>) {
        // In GeoJSON, `properties` is also the name of a field.
        let fields =
            node["properties"].as_object().filter(|_| !node["type"].is_object()).into_iter().flatten();
        unmet.extend(fields.filter(|field| !self.met.contains(&(field.1 as _))).map(|field| field.0.clone()));
        let children = node.as_object().into_iter().flat_map(|object| object.values());
        children.chain(items(node)).for_each(|child| self.unmet(child, unmet));
    }
}

fn fits(schema: &Value, value: &Value) -> bool {
    let is = |kind: &Value| match (kind.as_str().unwrap_or_default(), value) {
        ("string", Value::String(text)) => match schema["format"].as_str() {
            Some("date-time") => text.parse::<Time>().is_ok(),
            Some("date") => text.parse::<Date>().is_ok(),
            _ => true,
        },
        ("object", Value::Object(fields)) => {
            items(&schema["required"]).all(|name| fields.contains_key(name.as_str().unwrap()))
        }
        ("integer", Value::Number(number)) => !number.is_f64(),
        ("number", Value::Number(_)) | ("boolean", Value::Bool(_)) | ("array", Value::Array(_)) => true,
        (kind, value) => kind == "null" && value.is_null(),
    };
    is(&schema["type"])
        || items(&schema["type"]).any(is)
        || items(&schema["enum"]).any(|choice| choice == value)
}

/// The required parameters and the time, at their examples, with `changed` set to `value`.
fn example_url(path: &str, parameters: &[&Value], changed: &str, value: &Value) -> String {
    let mut query = form_urlencoded::Serializer::new(String::new());
    for parameter in parameters {
        let name = parameter["name"].as_str().unwrap();
        let is_time = matches!(name, "depart" | "at") && (changed != "arrive_by" || value.is_null());
        let usual = (parameter["required"] == true || is_time).then_some(&parameter["example"]);
        match if name == changed { Some(value) } else { usual } {
            Some(Value::String(text)) => _ = query.append_pair(name, text),
            Some(Value::Number(number)) => _ = query.append_pair(name, &number.to_string()),
            Some(Value::Bool(switch)) => _ = query.append_pair(name, &switch.to_string()),
            _ => {}
        }
    }
    format!("{path}?{}", query.finish())
}

/// Values of a parameter, each with the status that the document promises for it.
fn trials(parameter: &Value) -> Vec<(Value, u16)> {
    let mut trials = vec![(parameter["example"].clone(), 200)];
    trials.push((Value::Null, if parameter["required"] == true { 400 } else { 200 }));
    // Without a time, the answer would depend on today's date.
    trials.truncate(if parameter["schema"]["default"] == "now" { 1 } else { 2 });
    for (bound, beyond) in [("minimum", -1), ("maximum", 1)] {
        if let Some(limit) = parameter["schema"][bound].as_i64() {
            trials.extend([(limit.into(), 200), ((limit + beyond).into(), 400)]);
        }
    }
    trials
}

/// With namesakes, a translation and stops on request, and a second feed that has run out.
fn two_feeds() -> Sandbox {
    let sandbox = Sandbox::edited_demo(&[("Pier Road", "Harbour")]);
    let calls = "trip_id,stop_sequence,stop_id,departure_time,pickup_type,drop_off_type";
    let trip = "route_id,service_id,trip_id\nIC,daily,t";
    for (feed, year) in [("demo", 2027), ("old", 2026)] {
        for table in ["agency", "stops", "routes"] {
            sandbox.write(&format!("two/{feed}/{table}.txt"), sandbox.read(&format!("demo/{table}.txt")));
        }
        let write = |table, text: String| sandbox.write(&format!("two/{feed}/{table}.txt"), text);
        write("trips", trip.to_owned());
        write(
            "stop_times",
            format!("{calls}\nt,1,HAR,8:00,2,0\nt,2,MKT,8:05,0,3\nt,3,PIE,9:{},0,0", year % 100),
        );
        write("calendar_dates", format!("service_id,date,exception_type\ndaily,{year}0504,1"));
        write("translations", "trans_id,lang,translation\nHarbour,de,Hafen".to_owned());
    }
    sandbox.ok("build two/demo two/old -o demo.tripbase");
    sandbox
}

#[test]
fn the_document_and_the_answers_agree() {
    // A flaw in the feed and a moved call bring out the rarer fields.
    let sandbox = Sandbox::edited_demo(&[("IC,daily,IC106,", "IC,never,IC106,")]);
    let moved = Operation::change_platform("IC108", DATE.parse().unwrap(), "ALD", "ALD-3");
    let shortened = Operation::skip_stop("IC108", DATE.parse().unwrap(), "DUN");
    updater(&sandbox).apply(&[moved, shortened]).unwrap();
    updater(&sandbox).apply_realtime("demo", &crate::feed_server::alerts("Works")).unwrap();
    let server = Server::start(&sandbox, "");
    let document = server.json("/openapi.json");
    let mut checker = Checker { document: &document, met: BTreeSet::new() };
    for (path, item) in document["paths"].as_object().unwrap() {
        let parameters: Vec<_> =
            items(&item["get"]["parameters"]).map(|node| checker.resolve(node)).collect();
        let mut requests = vec![(example_url(path, &parameters, "", &Value::Null), 200)];
        for parameter in &parameters {
            let url = |value| example_url(path, &parameters, parameter["name"].as_str().unwrap(), &value);
            requests.extend(trials(parameter).into_iter().map(|(value, status)| (url(value), status)));
        }
        for (url, status) in requests {
            let reply = server.get(&url);
            assert_eq!(reply.status, status, "{url}: {}", reply.text);
            checker.check_reply(path, &reply);
        }
    }
    checker.check_reply("/v1/route", &server.get("/v1/route?from=Alderhaven&to=DUN"));
    let sandbox = two_feeds();
    let server = Server::start(&sandbox, "");
    checker.check_reply(
        "/v1/reach",
        &server.get("/v1/reach?from=demo:HAR&depart=2027-05-04T08:00&bikes=certain"),
    );
    for url in ["/v1/stops?q=hafen", "/v1/stops?q=54.39,1.98", "/v1/stops?q=harbour"] {
        checker.check_reply("/v1/stops", &server.get(url));
    }
    for from in ["harbour", "demo:HAR"] {
        let url = format!("/v1/route?from={from}&to=demo:MKT&depart=2027-05-04T08:00");
        checker.check_reply("/v1/route", &server.get(&url));
    }
    let mut unmet = Vec::new();
    checker.unmet(&document, &mut unmet);
    assert!(unmet.is_empty(), "no answer had {unmet:?}");
}
