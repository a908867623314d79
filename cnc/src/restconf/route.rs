//! From a method and a URL to the code that answers.

use axum::http::{Method, StatusCode};
use serde_json::{Map, Value, json};

use super::operations::{Call, RPCS, Rpc};
use super::path::{Path, Step};
use super::schema::CNC_CONFIG;
use super::tree::Content;
use super::{Api, Error, library, read, streams, write};

/// What a URL names.
pub enum Resource {
    HostMeta,
    /// A document that never changes.
    Fixed(Value),
    Data(Path),
    RemoveStreams(Path),
    Rpc(Path, Rpc),
}

/// A successful answer.
pub enum Reply {
    HostMeta,
    Json(Value),
    Created(Path),
    Empty(StatusCode),
}

impl Resource {
    pub fn parse(url_path: &str) -> Result<Self, Error> {
        let unknown = || {
            Error::not_found(format!(
                "there is nothing at {url_path}; RESTCONF starts at /restconf"
            ))
        };
        Ok(match url_path.strip_suffix('/').unwrap_or(url_path) {
            "/.well-known/host-meta" => Self::HostMeta,
            "/restconf" => Self::Fixed(library::api_root()),
            "/restconf/yang-library-version" => Self::Fixed(
                json!({ "ietf-restconf:yang-library-version": library::YANG_LIBRARY_VERSION }),
            ),
            "/restconf/operations" => {
                let listed: Map<_, _> = RPCS
                    .into_iter()
                    .map(|(name, _)| (name.to_owned(), json!([null])))
                    .collect();
                Self::Fixed(json!({ "ietf-restconf:operations": listed }))
            }
            "/restconf/data" => Self::Data(Path::default()),
            other => match (
                other.strip_prefix("/restconf/data/"),
                other.strip_prefix("/restconf/operations/"),
            ) {
                (Some(data), _) => match Path::parse(data)? {
                    path if path.name() == "remove_streams" && path.0.len() == 4 => {
                        Self::RemoveStreams(path)
                    }
                    path => Self::Data(path),
                },
                (_, Some(operation)) => {
                    let path = Path::parse(operation)?;
                    let found = RPCS.into_iter().find(|(name, _)| path == Path::root(name));
                    let (_, rpc) = found.ok_or_else(|| {
                        Error::not_found("no such operation; /restconf/operations lists them")
                    })?;
                    Self::Rpc(path, rpc)
                }
                _ => return Err(unknown()),
            },
        })
    }

    /// The value of the `Allow` header.
    pub fn methods(&self) -> &'static str {
        match self {
            Self::RemoveStreams(_) | Self::Rpc(..) => "OPTIONS, POST",
            Self::Data(path) if is_writable(path) => "DELETE, GET, HEAD, OPTIONS, POST, PUT",
            Self::HostMeta | Self::Fixed(_) | Self::Data(_) => "GET, HEAD, OPTIONS",
        }
    }

    pub fn answer(
        self,
        api: &Api,
        method: &Method,
        query: &str,
        body: &[u8],
    ) -> Result<Reply, Error> {
        let reads_data =
            matches!(self, Self::Data(_)) && matches!(*method, Method::GET | Method::HEAD);
        let content = content(query, reads_data)?;
        self.allows(method)?;
        Ok(match (self, method.clone()) {
            (_, Method::OPTIONS) => Reply::Empty(StatusCode::OK),
            (Self::HostMeta, _) => Reply::HostMeta,
            (Self::Fixed(document), _) => Reply::Json(document),
            (Self::RemoveStreams(operation), _) => {
                Reply::Json(streams::remove_streams(api, &Call { operation, body })?)
            }
            (Self::Rpc(operation, rpc), _) => Reply::Json(rpc(api, &Call { operation, body })?),
            (Self::Data(path), Method::POST) => Reply::Created(write::post(api, &path, body)?),
            (Self::Data(path), Method::PUT) => {
                let is_new = write::put(api, &path, body)?;
                Reply::Empty(if is_new {
                    StatusCode::CREATED
                } else {
                    StatusCode::NO_CONTENT
                })
            }
            (Self::Data(path), Method::DELETE) => {
                write::delete(api, &path)?;
                Reply::Empty(StatusCode::NO_CONTENT)
            }
            (Self::Data(path), _) => Reply::Json(read::get(api, &path, content)?),
        })
    }

    fn allows(&self, method: &Method) -> Result<(), Error> {
        let methods = self.methods();
        if methods
            .split(", ")
            .any(|allowed| allowed == method.as_str())
        {
            return Ok(());
        }
        let refusal = Error::not_allowed(format!("{method} is not allowed here, only {methods}"));
        Err(match self {
            Self::Data(path) => refusal.at(path),
            _ => refusal,
        })
    }
}

fn is_writable(path: &Path) -> bool {
    let in_config = path.0.first().is_some_and(|top| top.name == CNC_CONFIG);
    in_config && !path.is_state() && !path.0.last().is_some_and(Step::is_whole_list)
}

fn content(query: &str, reads_data: bool) -> Result<Content, Error> {
    match query {
        "" => Ok(Content::All),
        _ if !reads_data => Err(Error::invalid(format!(
            "this request takes no query, but has `{query}`"
        ))),
        "content=all" => Ok(Content::All),
        "content=config" => Ok(Content::Config),
        "content=nonconfig" => Ok(Content::Nonconfig),
        _ => Err(Error::invalid(format!(
            "the only query is content=config, nonconfig or all, not `{query}`"
        ))),
    }
}
