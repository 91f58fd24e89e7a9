//! The outline of many overlapping discs on the Earth.

use std::f64::consts::TAU;

use i_overlay::core::fill_rule::FillRule;
use i_overlay::core::overlay::{Overlay, ShapeType};
use i_overlay::core::overlay_rule::OverlayRule;
use i_overlay::i_float::int::point::IntPoint;
use i_overlay::i_shape::int::shape::IntShapes;

use crate::model::{EARTH_RADIUS, Position};

/// The corners of a disc lie on its circle, and its sides at most 0.5% within.
const CORNERS: u32 = 32;
/// Whole millionths of a degree, about 11 cm, keep the clipping exact.
const UNITS_PER_DEGREE: f64 = 1e6;
/// So many discs are joined in one step.
const DISCS_AT_ONCE: usize = 8;

#[derive(Clone, Copy)]
pub(super) struct Disc {
    pub centre: Position,
    pub metres: f64,
}

/// Polygons, each as its outer ring and then its holes. A ring ends with its first point.
pub(super) fn outline(mut discs: Vec<Disc>) -> Vec<Vec<Vec<Position>>> {
    let position = |point: &IntPoint| Position {
        lat: f64::from(point.y) / UNITS_PER_DEGREE,
        lon: f64::from(point.x) / UNITS_PER_DEGREE,
    };
    let ring = |points: &Vec<IntPoint>| points.iter().chain(points.first()).map(position).collect();
    let mut overlay = Overlay::new(0);
    overlay.options.ogc = true;
    union(&mut discs, &mut overlay).iter().map(|polygon| polygon.iter().map(ring).collect()).collect()
}

/// In a city each disc crosses hundreds of others. Joining neighbours first leaves only the outlines of
/// ever larger areas to cross each other.
fn union(discs: &mut [Disc], overlay: &mut Overlay<i32>) -> IntShapes<i32> {
    if discs.len() <= DISCS_AT_ONCE {
        overlay.clear();
        discs.iter().for_each(|disc| overlay.add_path_iter(corners(*disc), ShapeType::Subject));
    } else {
        let halves = halve(discs).map(|half| union(half, overlay));
        overlay.clear();
        halves.iter().for_each(|half| overlay.add_source(half, ShapeType::Subject));
    }
    overlay.overlay(OverlayRule::Subject, FillRule::NonZero)
}

/// Cuts across the longer side.
fn halve(discs: &mut [Disc]) -> [&mut [Disc]; 2] {
    let axes: [fn(&Disc) -> f64; 2] = [|disc| disc.centre.lat, |disc| disc.centre.lon];
    let [north, east] = axes.map(|axis| {
        let values = || discs.iter().map(axis);
        values().fold(f64::MIN, f64::max) - values().fold(f64::MAX, f64::min)
    });
    let axis = axes[usize::from(east > north)];
    let middle = discs.len() / 2;
    discs.select_nth_unstable_by(middle, |a, b| axis(a).total_cmp(&axis(b)));
    discs.split_at_mut(middle).into()
}

/// Anticlockwise. Longitudes may pass 180°, which keeps a disc on the date line in one piece.
fn corners(Disc { centre, metres }: Disc) -> impl Iterator<Item = IntPoint> {
    let north = (metres / EARTH_RADIUS).to_degrees();
    let east = (north / centre.lat.to_radians().cos()).min(180.0);
    (0..CORNERS).map(move |corner| {
        let (sine, cosine) = (TAU * f64::from(corner) / f64::from(CORNERS)).sin_cos();
        let lat = (centre.lat + north * sine).clamp(-90.0, 90.0);
        let lon = centre.lon + east * cosine;
        IntPoint::new((lon * UNITS_PER_DEGREE).round() as i32, (lat * UNITS_PER_DEGREE).round() as i32)
    })
}
