//! Values of operations as scripts write them: `300.0` or `"300"` for 300, and `17` for the id `"17"`.

use serde::de::Error;
use serde::{Deserialize, Deserializer};
use serde_json::Value;

/// A type that more than one kind of JSON value can stand for.
pub(super) trait Lenient: Sized {
    const EXPECTED: &str;

    fn from_json(value: &Value) -> Option<Self>;
}

/// For `#[serde(deserialize_with)]`.
pub(super) fn read<'de, D: Deserializer<'de>, T: Lenient>(deserializer: D) -> Result<T, D::Error> {
    let value = Value::deserialize(deserializer)?;
    T::from_json(&value).ok_or_else(|| {
        let shown: String = value.to_string().chars().take(60).collect();
        D::Error::custom(format!("expected {}, not {shown}", T::EXPECTED))
    })
}

impl<T: Lenient> Lenient for Option<T> {
    const EXPECTED: &str = T::EXPECTED;

    fn from_json(value: &Value) -> Option<Self> {
        if value.is_null() { Some(None) } else { T::from_json(value).map(Some) }
    }
}

impl Lenient for f64 {
    const EXPECTED: &str = "a number";

    fn from_json(value: &Value) -> Option<Self> {
        value.as_f64().or_else(|| value.as_str()?.trim().parse().ok()).filter(|number| number.is_finite())
    }
}

/// Up to where a float holds every whole number.
fn whole(value: &Value) -> Option<i64> {
    // As text, `1.000` may be a thousand.
    let is_clear = value.as_str().is_none_or(|text| !text.trim().ends_with(".000"));
    let number = f64::from_json(value).filter(|number| number.fract() == 0.0 && number.abs() < 9e15);
    number.filter(|_| is_clear).map(|number| number as i64)
}

impl Lenient for i32 {
    const EXPECTED: &str = "a whole number of up to nine digits";

    fn from_json(value: &Value) -> Option<Self> {
        whole(value)?.try_into().ok()
    }
}

impl Lenient for u32 {
    const EXPECTED: &str = "a whole number from 0 to 4294967295";

    fn from_json(value: &Value) -> Option<Self> {
        whole(value)?.try_into().ok()
    }
}

impl Lenient for String {
    const EXPECTED: &str = "a string";

    fn from_json(value: &Value) -> Option<Self> {
        match value {
            Value::String(text) => Some(text.clone()),
            Value::Number(number) if !number.is_f64() => Some(number.to_string()),
            other => whole(other).map(|number| number.to_string()),
        }
    }
}
