//! The files of the planner, and what its map may ask of another host.

use axum::body::Bytes;
use axum::http::HeaderValue;
use url::Url;

const CSS: &str = "text/css; charset=utf-8";
const SCRIPT: &str = "text/javascript; charset=utf-8";
const JSON: &str = "application/json";

macro_rules! assets {
    ($($name:literal: $kind:expr,)*) => {
        [$((concat!("/assets/", $name), $kind, include_str!(concat!("page/", $name))),)*]
    };
}

const ASSETS: &[(&str, &str, &str)] = &assets! {
    "icon.svg": "image/svg+xml",
    "board.css": CSS,
    "form.css": CSS,
    "journeys.css": CSS,
    "map.css": CSS,
    "board-view.js": SCRIPT,
    "common.js": SCRIPT,
    "filters.js": SCRIPT,
    "journeys-view.js": SCRIPT,
    "journeys.js": SCRIPT,
    "map.js": SCRIPT,
    "painter.js": SCRIPT,
    "planner.js": SCRIPT,
    "reach-view.js": SCRIPT,
    "runs.js": SCRIPT,
    "suggest-field.js": SCRIPT,
    "tiles.js": SCRIPT,
    "viewport.js": SCRIPT,
};

#[derive(clap::Args, Default)]
#[command(next_help_heading = "Page")]
pub struct PageArgs {
    /// Show these map tiles, as in https://tiles.example.org/{z}/{x}/{y}.png. Without, the map draws the network
    #[arg(long, value_name = "URL", value_parser = tiles)]
    tiles: Option<Tiles>,
    /// The credit that the tiles' licence asks for
    #[arg(long, value_name = "TEXT", requires = "tiles")]
    tiles_credit: Option<String>,
}

#[derive(Clone)]
struct Tiles {
    template: String,
    /// The site that they come from, or none for the page's own.
    origin: Option<String>,
}

fn tiles(text: &str) -> Result<Tiles, String> {
    if !["{z}", "{x}", "{y}"].iter().all(|part| text.contains(part)) {
        return Err("it needs {z}, {x} and {y}".to_owned());
    }
    // Many providers offer the hosts a, b and c under this name.
    let template = text.replace("{s}", "a");
    if template.starts_with('/') && !template.starts_with("//") {
        return Ok(Tiles { template, origin: None });
    }
    let url = Url::parse(&template).ok().filter(|url| matches!(url.scheme(), "http" | "https"));
    let origin =
        url.map(|url| url.origin().ascii_serialization()).filter(|origin| !origin.contains([';', ',', '{']));
    Ok(Tiles {
        origin: Some(origin.ok_or("give an http or https URL, or a path that starts with /")?),
        template,
    })
}

impl PageArgs {
    /// Each with its path and its type.
    pub fn files(&self) -> Vec<(&'static str, &'static str, Bytes)> {
        let tiles = self.tiles.as_ref().map(|tiles| &tiles.template);
        let settings = serde_json::json!({"tiles": tiles, "credit": self.tiles_credit}).to_string();
        let mut files = vec![
            ("/", "text/html; charset=utf-8", include_str!("page/index.html").into()),
            ("/openapi.json", JSON, include_str!("openapi.json").into()),
            ("/assets/settings.json", JSON, settings.into()),
        ];
        files.extend(ASSETS.iter().map(|&(path, kind, text)| (path, kind, text.into())));
        files
    }

    /// The browser itself refuses any request to another host than that of the tiles.
    pub fn content_policy(&self) -> HeaderValue {
        let tiles = self.tiles.as_ref().and_then(|tiles| tiles.origin.as_ref());
        let tiles = tiles.map(|origin| format!(" {origin}")).unwrap_or_default();
        let policy = format!(
            "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'{tiles}; connect-src 'self'; \
            base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'; \
            trusted-types 'none'"
        );
        policy.try_into().expect("an origin is printable ASCII")
    }

    /// Tile servers want to know which site asks. No path or search is ever passed on.
    pub fn referrer_policy(&self) -> HeaderValue {
        HeaderValue::from_static(if self.tiles.is_some() { "strict-origin" } else { "no-referrer" })
    }
}
