//! The page's files, which are part of the program.

use axum::http::header;
use axum::response::{IntoResponse, Response};

macro_rules! files {
    ($($name:literal)*) => {
        &[$(($name, include_str!(concat!("../page/", $name))),)* ("pictures.css", pictures::STYLE)]
    };
}

const FILES: &[(&str, &str)] = files!(
    "index.html" "icon.svg" "layout.css" "parts.css" "api.js" "changes.js" "detail.js" "dialog.js" "dom.js"
    "form.js" "lists.js" "live.js" "main.js" "map.js" "streams.js" "timeline.js" "viewer.js" "format.js"
);

pub fn file(url_path: &str) -> Option<Response> {
    let wanted = match url_path.strip_prefix('/')? {
        "" => "index.html",
        name => name,
    };
    let (name, text) = FILES.iter().find(|(name, _)| *name == wanted)?;
    let media_type = match name.rsplit('.').next()? {
        "html" => "text/html; charset=utf-8",
        "css" => "text/css; charset=utf-8",
        "js" => "text/javascript; charset=utf-8",
        _ => "image/svg+xml",
    };
    Some(([(header::CONTENT_TYPE, media_type)], *text).into_response())
}
