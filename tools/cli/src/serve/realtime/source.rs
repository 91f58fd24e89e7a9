//! Reads the realtime flags. Their values may hold keys, so no message repeats a URL or a header's value.

use reqwest::header::{HeaderMap, HeaderName, HeaderValue};
use url::Url;

/// A feed to poll. It has no `Debug`, to keep it out of logs.
pub struct Source {
    pub name: String,
    pub url: Url,
    pub headers: HeaderMap,
}

type Environment<'a> = &'a dyn Fn(&str) -> Option<String>;

/// From `SOURCE=URL` and `SOURCE=NAME: VALUE`.
pub fn parse(
    urls: &[String],
    headers: &[String],
    environment: Environment<'_>,
) -> Result<Vec<Source>, String> {
    let mut sources: Vec<Source> = Vec::new();
    for text in urls {
        let (name, url) = named(text).ok_or("--realtime takes SOURCE=URL")?;
        let fail = |problem: String| format!("--realtime {name}: {problem}");
        if sources.iter().any(|source| source.name == name) {
            return Err(fail("this source is given twice".to_owned()));
        }
        let url = Url::parse(&expand(url, environment).map_err(fail)?).ok().filter(is_web_address);
        let url = url.ok_or_else(|| fail("this is not an http or https URL".to_owned()))?;
        sources.push(Source { name: name.to_owned(), url, headers: HeaderMap::new() });
    }
    for text in headers {
        let parts = named(text).and_then(|(source, header)| Some((source, header.split_once(':')?)));
        let (source, (name, value)) = parts.ok_or("--realtime-header takes 'SOURCE=NAME: VALUE'")?;
        // What stands before the first = may be a header with half of its key.
        let source = sources.iter_mut().find(|known| known.name == source);
        let source = source.ok_or("--realtime-header: no --realtime has this source")?;
        let fail = |problem: &str| format!("--realtime-header {}: {problem}", source.name);
        let name = HeaderName::try_from(name.trim()).map_err(|_| fail("a header cannot have this name"))?;
        let value = expand(value, environment).map_err(|problem| fail(&problem))?;
        let mut value =
            HeaderValue::try_from(value.trim()).map_err(|_| fail("a header cannot have this value"))?;
        value.set_sensitive(true);
        source.headers.append(name, value);
    }
    Ok(sources)
}

/// Splits off `SOURCE=`, and does not take the start of a bare URL or header for one.
fn named(text: &str) -> Option<(&str, &str)> {
    text.split_once('=').filter(|(name, _)| !name.is_empty() && !name.contains(['/', '?']))
}

pub fn is_web_address(url: &Url) -> bool {
    matches!(url.scheme(), "http" | "https")
}

/// Replaces each `${NAME}` with that variable.
fn expand(mut text: &str, environment: Environment<'_>) -> Result<String, String> {
    let mut expanded = String::new();
    while let Some((before, rest)) = text.split_once("${") {
        let (name, after) = rest.split_once('}').ok_or("a ${ has no }")?;
        let value = environment(name).filter(|value| !value.is_empty());
        expanded += before;
        expanded += &value.ok_or_else(|| format!("the environment variable {name} is not set"))?;
        text = after;
    }
    Ok(expanded + text)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parsed(urls: &[&str], headers: &[&str]) -> Result<Vec<Source>, String> {
        let owned = |texts: &[&str]| texts.iter().map(|&text| text.to_owned()).collect::<Vec<_>>();
        parse(&owned(urls), &owned(headers), &|name| (name == "KEY").then(|| "s3cret".to_owned()))
    }

    #[test]
    fn keys_come_from_the_environment() {
        let sources =
            parsed(&["a:b=https://localhost/rt?k=${KEY}&f=pb"], &["a:b=X-Key: Bearer ${KEY}="]).unwrap();
        assert_eq!(sources[0].url.as_str(), "https://localhost/rt?k=s3cret&f=pb");
        assert_eq!(sources[0].headers["x-key"], "Bearer s3cret=");
    }

    #[test]
    fn a_mistake_is_named_without_the_key() {
        let good = "a=https://localhost/";
        for (urls, headers, expected) in [
            (&["https://localhost/s3cret?k=s3cret"][..], &[][..], "takes SOURCE=URL"),
            (&["a=ftp://localhost/?k=s3cret"], &[], "not an http or https URL"),
            (&["a=https://localhost/?k=${OTHER}"], &[], "OTHER is not set"),
            (&["a=https://localhost/?k=${s3cret"], &[], "has no }"),
            (&[good, good], &[], "given twice"),
            (&[good], &["X-Key: s3cret=="], "takes 'SOURCE=NAME: VALUE'"),
            (&[good], &["X-Key: s3cret=a:b"], "no --realtime has this source"),
            (&[good], &["b=X-Key: s3cret"], "no --realtime has this source"),
            (&[good], &["a=s3cret key: s3cret"], "cannot have this name"),
            (&[good], &["a=X-Key: s3cret\nmore"], "cannot have this value"),
        ] {
            let message = parsed(urls, headers).err().unwrap();
            assert!(message.contains(expected) && !message.contains("s3cret"), "{message}");
        }
    }
}
