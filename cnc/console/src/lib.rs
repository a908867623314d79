//! The web console: its files, and what it reads beyond RESTCONF.
//!
//! The page makes every change through RESTCONF. The routes under `/console/` change nothing.

mod drawings;
mod files;
mod keys;
mod overview;
mod query;
mod requests;

use accounts::Action::{self, ReadNetwork, Replan};
use axum::http::header::{CONTENT_TYPE, ETAG, IF_NONE_MATCH};
use axum::http::{Method, StatusCode, request::Parts};
use axum::response::{IntoResponse, Response};
use cnc_restconf::auth::Rights;
use cnc_restconf::{Api, Error, Pages};
use itertools::Itertools;
use serde_json::Value;

pub use self::drawings::WebConsole;
use self::overview::digest;
use self::query::Query;

/// A text, unless its subject is gone, and its media type.
type Answer = Result<(Option<String>, &'static str), Error>;
type Handler = fn(&WebConsole, &Api, &Rights, &Query, &[u8]) -> Answer;

#[rustfmt::skip]
static ROUTES: [(Method, &str, Action, Handler); 6] = [
    (Method::GET, "overview", ReadNetwork, |_, api, rights, _, _| json(Some(overview::all(api, rights.role)))),
    (Method::GET, "stream", ReadNetwork, |_, api, _, query, _| json(overview::stream(api, query.needed("id")?))),
    (Method::GET, "map.svg", ReadNetwork, |console, api, _, _, _| svg(Some(console.map(api)))),
    (Method::GET, "stream.svg", ReadNetwork, |_, api, _, query, _| svg(drawings::stream(api, query)?)),
    (Method::GET, "port.svg", ReadNetwork, |_, api, _, query, _| svg(drawings::port(api, query)?)),
    // It drafts what a dry run then tries, from the topology and all CUCs' streams.
    (Method::POST, "requests", Replan, |_, api, _, query, table| json(Some(requests::of_table(api, query, table)?))),
];

impl Pages for WebConsole {
    fn file(&self, url_path: &str) -> Option<Response> {
        files::file(url_path)
    }

    fn answer(
        &self,
        api: &Api,
        rights: &Rights,
        route: &str,
        parts: &Parts,
        body: &[u8],
    ) -> Result<Response, Error> {
        let method = &parts.method;
        let found = ROUTES.iter().find(|it| (&it.0, it.1) == (method, route));
        let (.., action, handler) = found.ok_or_else(|| {
            let name =
                |(method, route, ..): &(Method, _, _, _)| format!("{method} /console/{route}");
            let known = ROUTES.iter().map(name).join(", ");
            let message = format!("there is no {method} /console/{route}; there are: {known}");
            Error::not_found(message)
        })?;
        rights.check(*action)?;
        let query = Query::parse(parts.uri.query().unwrap_or_default());
        let (text, media_type) = handler(self, api, rights, &query, body)?;
        // A stream may go between two requests of the page, which is no error.
        let Some(text) = text else {
            return Ok(StatusCode::NO_CONTENT.into_response());
        };
        let tag = format!("\"{}\"", digest(&text));
        let known = parts.headers.get(IF_NONE_MATCH);
        if known.is_some_and(|it| *it == tag) {
            return Ok((StatusCode::NOT_MODIFIED, [(ETAG, tag)]).into_response());
        }
        let headers = [(ETAG, tag.as_str()), (CONTENT_TYPE, media_type)];
        Ok((headers, text).into_response())
    }
}

fn json(value: Option<Value>) -> Answer {
    Ok((value.map(|it| it.to_string()), "application/json"))
}

fn svg(text: Option<String>) -> Answer {
    Ok((text, "image/svg+xml"))
}
