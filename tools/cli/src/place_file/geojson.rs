//! A list of places as GeoJSON: a feature collection, or a feature on each line.

use std::io::Read;

use serde_json::Value;
use tripbase::{Location, Position};

use super::entry::{Entry, Row};
use crate::failure::Failure;
use crate::output::{self, format};

pub(super) fn read(mut reader: impl Read, file: &str) -> Result<Vec<Row>, Failure> {
    let refuse = |cause: String| Failure::Failed(format!("{file}: {cause}"));
    let mut bytes = Vec::new();
    reader.read_to_end(&mut bytes).map_err(|error| refuse(error.to_string()))?;
    let (text, _, is_misencoded) = encoding_rs::UTF_8.decode(&bytes);
    if is_misencoded {
        return Err(refuse("it is not valid UTF-8; save it as that".to_owned()));
    }
    let mut features = Vec::new();
    // In a GeoJSON sequence, a record separator stands before each feature.
    for value in serde_json::Deserializer::from_str(&text.replace('\u{1e}', " ")).into_iter() {
        let mut value: Value = value.map_err(|error| refuse(format!("it is not GeoJSON: {error}")))?;
        match value.get_mut("features").map(Value::take).unwrap_or(value) {
            Value::Array(many) => features.extend(many),
            one => features.push(one),
        }
    }
    let shapes = features
        .iter()
        .filter(|feature| geometry(feature)["type"].as_str().is_some_and(|kind| kind != "Point"));
    if let count @ 1.. = shapes.count() {
        let shapes = format::plural(count as u64, "feature");
        output::warning(format_args!("{file}: the centroid stands for each line or area ({shapes})"));
    }
    Ok(features
        .iter()
        .zip(1..)
        .map(|(feature, number)| entry(feature, &format!("{file}, feature {number}")))
        .collect())
}

fn geometry(feature: &Value) -> &Value {
    feature.get("geometry").unwrap_or(feature)
}

fn entry(feature: &Value, name: &str) -> Row {
    let position = centroid(geometry(feature))
        .ok_or_else(|| format!("{name}: it has no geometry, or its coordinates are not numbers"))?;
    if position.lat.abs() > 90.0 || position.lon.abs() > 180.0 {
        let Position { lat, lon } = position;
        return Err(format!(
            "{name}: {lon}, {lat} is no longitude and latitude; export it in WGS 84 (EPSG:4326)"
        ));
    }
    let mut properties = feature["properties"].as_object().into_iter().flatten();
    let own_id =
        properties.find(|(key, id)| key.eq_ignore_ascii_case("id") && !id.is_null()).map(|(_, id)| id);
    let label = match own_id.unwrap_or(&feature["id"]) {
        Value::Null => None,
        Value::String(id) => Some(id.clone()),
        other => Some(other.to_string()),
    };
    let mut location = Location::default();
    location.file = Some(name.to_owned());
    Ok(Entry::point(label, position, location))
}

/// Of an area, the centre of its weight. Of anything else, the mean of its points.
fn centroid(geometry: &Value) -> Option<Position> {
    let coordinates = &geometry["coordinates"];
    let depth = ["Point", "MultiPoint LineString", "Polygon MultiLineString", "MultiPolygon"];
    let kind = geometry["type"].as_str()?;
    let depth = depth.iter().position(|kinds| kinds.split(' ').any(|known| known == kind))?;
    let all = points(coordinates, depth)?;
    // Counted from one corner, so that a small area keeps its digits.
    let corner = *all.first()?;
    if all.len() == 1 {
        return Some(Position { lon: corner[0], lat: corner[1] });
    }
    let mut sum = [0.0; 2];
    let mut weight = 0.0;
    let polygons = if kind.ends_with("Polygon") { nested(coordinates, depth - 2) } else { Vec::new() };
    for (ring, index) in polygons.into_iter().flat_map(|polygon| nested(polygon, 1).into_iter().zip(0..)) {
        let ring: Vec<_> = points(ring, 1)?.iter().map(|at| [at[0] - corner[0], at[1] - corner[1]]).collect();
        let triangles =
            || ring.windows(2).map(|side| (side[0][0] * side[1][1] - side[1][0] * side[0][1], side));
        // Holes count against the area, whichever way the rings run.
        let sign =
            triangles().map(|(area, _)| area).sum::<f64>().signum() * if index == 0 { 1.0 } else { -1.0 };
        for (area, side) in triangles() {
            weight += sign * area;
            sum = [0, 1].map(|axis| sum[axis] + sign * area * (side[0][axis] + side[1][axis]) / 3.0);
        }
    }
    if weight <= 0.0 {
        weight = all.len() as f64;
        sum = [0, 1].map(|axis| all.iter().map(|at| at[axis] - corner[axis]).sum());
    }
    // To a centimetre, as it may become the label.
    let [lon, lat] = [0, 1].map(|axis| ((corner[axis] + sum[axis] / weight) * 1e7).round() / 1e7);
    Some(Position { lat, lon })
}

/// The values that lie so many arrays deep.
fn nested(value: &Value, depth: usize) -> Vec<&Value> {
    (0..depth)
        .fold(vec![value], |values, _| values.into_iter().filter_map(Value::as_array).flatten().collect())
}

fn points(value: &Value, depth: usize) -> Option<Vec<[f64; 2]>> {
    let number = |value: &Value| {
        value.as_f64().or_else(|| value.as_str()?.parse().ok()).filter(|number| number.is_finite())
    };
    nested(value, depth).into_iter().map(|point| Some([number(&point[0])?, number(&point[1])?])).collect()
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn a_hole_moves_the_centroid_away() {
        let outer = json!([[0, 0], [4, 0], [4, 2], [0, 2], [0, 0]]);
        let hole = json!([[0, 0], [2, 0], [2, 2], [0, 2], [0, 0]]);
        let centre = |rings| {
            centroid(&json!({ "type": "MultiPolygon", "coordinates": [rings] })).map(|at| (at.lon, at.lat))
        };
        assert_eq!(centre(json!([outer])), Some((2.0, 1.0)));
        let (lon, lat) = centre(json!([outer, hole])).unwrap();
        assert!((lon - 3.0).abs() < 1e-9 && (lat - 1.0).abs() < 1e-9);
        assert_eq!(centre(json!([])), None);
    }
}
