//! The web console: its files, and what it reads beyond RESTCONF.
//!
//! The page makes every change through RESTCONF. The routes under `/console/` change nothing.

mod drawings;
mod files;
mod keys;
mod overview;
mod requests;
mod uni_form;

use std::collections::BTreeMap;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher, Hash};
use std::str::FromStr;

use accounts::Action;
use axum::http::{Method, StatusCode, header, request::Parts};
use axum::response::{IntoResponse, Response};
use serde_json::Value;

pub use self::drawings::Drawings;
pub use self::files::file;
use crate::access::Rights;
use crate::restconf::{Api, Error};

/// `route` is what follows `/console/`. This blocks.
pub fn answer(
    (api, rights): (&Api, &Rights),
    route: &str,
    parts: &Parts,
    body: &[u8],
) -> Result<Response, Error> {
    // All of it shows the topology, or other CUCs' streams.
    rights.check(Action::ReadNetwork)?;
    let query = form_urlencoded::parse(parts.uri.query().unwrap_or_default().as_bytes());
    let query = Query(query.into_owned().collect());
    let (text, media_type) = match (&parts.method, route) {
        (&Method::GET, "overview") => json(Some(overview::all(api, rights.role))),
        (&Method::GET, "stream") => json(overview::stream(api, query.needed("id")?)),
        (&Method::POST, "requests") => {
            rights.check(Action::EditStreams)?;
            json(Some(requests::of_table(api, &query, body)?))
        }
        (&Method::GET, "map.svg") => svg(Some(api.drawings.map(api))),
        (&Method::GET, "stream.svg") => svg(drawings::stream(api, &query)?),
        (&Method::GET, "port.svg") => svg(drawings::port(api, &query)?),
        (method, _) => {
            return Err(Error::not_found(format!(
                "there is no {method} /console/{route}"
            )));
        }
    };
    // A stream may go between two requests of the page, which is no error.
    let Some(text) = text else {
        return Ok(StatusCode::NO_CONTENT.into_response());
    };
    let tag = format!("\"{}\"", digest(&text));
    let known = parts.headers.get(header::IF_NONE_MATCH);
    if known.is_some_and(|it| *it == tag) {
        return Ok((StatusCode::NOT_MODIFIED, [(header::ETAG, tag)]).into_response());
    }
    let headers = [
        (header::ETAG, tag.as_str()),
        (header::CONTENT_TYPE, media_type),
    ];
    Ok((headers, text).into_response())
}

fn json(value: Option<Value>) -> (Option<String>, &'static str) {
    (value.map(|it| it.to_string()), "application/json")
}

fn svg(text: Option<String>) -> (Option<String>, &'static str) {
    (text, "image/svg+xml")
}

fn digest(content: impl Hash) -> String {
    let hash = BuildHasherDefault::<DefaultHasher>::new().hash_one(content);
    format!("{hash:016x}")
}

struct Query(BTreeMap<String, String>);

impl Query {
    fn optional<T: FromStr>(&self, name: &str) -> Result<Option<T>, Error> {
        let wrong = |text| Error::invalid(format!("`{name}` cannot be `{text}`"));
        let parse = |text: &String| text.parse().map_err(|_| wrong(text.clone()));
        self.0.get(name).map(parse).transpose()
    }

    fn needed<T: FromStr>(&self, name: &str) -> Result<T, Error> {
        (self.optional(name)?).ok_or_else(|| Error::missing(format!("`{name}` is needed")))
    }
}
