//! From a method and a URL to the code that answers.

use accounts::Action;
use axum::http::{Method, StatusCode};
use cnc_api::DRY_RUN;
use serde_json::{Value, json};
use yang_tree::Kind;
use yang_tree::json::Content;

use super::call::Call;
use super::caller::Caller;
use super::operations::{ACTIONS, RPCS, Rpc};
use super::{openapi, read, write, yang_patch};
use crate::audit;
use crate::auth::Rights;
use crate::data::Document;
use crate::data::body::Body;
use crate::data::conditions::{Conditions, Version};
use crate::data::edit::Edit;
use crate::data::library;
use crate::data::path::Path;
use crate::data::query::Query;
use crate::data::schema::{CNC_CONFIG, ROOT};
use crate::error::Error;
use crate::media::Format;

/// What a URL names.
pub enum Resource {
    /// A media type, and what makes a text that is not YANG data.
    File(&'static str, Box<dyn FnOnce() -> String>),
    /// A document that never changes.
    Fixed(Document),
    Data(Path),
    Operation(Path, Action, Rpc),
    Events(Format),
    Audit,
}

/// A URL, what it is for, and its resource.
type Route = (&'static str, &'static str, fn() -> Resource);

/// All that no YANG module describes, but for the modules' own texts.
#[rustfmt::skip]
const PLAIN_ROUTES: &[Route] = &[
    ("/.well-known/host-meta", "Find RESTCONF's root", || Resource::text("application/xrd+xml", library::HOST_META)),
    ("/.well-known/host-meta.json", "Find RESTCONF's root, in JSON", || Resource::text("application/json", library::HOST_META_JSON)),
    ("/audit", "Read the audit log, newest first. Takes `limit` and `before`", || Resource::Audit),
    ("/openapi.json", "Read this description", || Resource::File("application/json", Box::new(describe_api))),
    ("/restconf", "Read RESTCONF's root", || Resource::fixed("restconf", library::api_root())),
    ("/restconf/yang-library-version", "Read the YANG library's revision", || Resource::fixed("yang-library-version", json!(yang_tree::library::REVISION))),
    ("/restconf/operations", "List the operations", || Resource::fixed("operations", RPCS.iter().map(|it| (it.0, json!([null]))).collect())),
    ("/restconf/data", "Read or edit the whole datastore", || Resource::Data(Path::default())),
    ("/restconf/streams/NETCONF/json", "Follow the notifications, as server-sent events", || Resource::Events(Format::Json)),
    ("/restconf/streams/NETCONF/xml", "Follow the notifications in XML, as server-sent events", || Resource::Events(Format::Xml)),
];

fn describe_api() -> String {
    let describe = |&(url, summary, make): &Route| [url, summary, make().methods()];
    let plain = PLAIN_ROUTES.iter().map(describe);
    format!("{:#}\n", openapi::description(plain))
}

pub enum Reply {
    File(&'static str, String),
    Data(StatusCode, Document, Option<Version>),
    Unchanged(Version),
    Created(Path),
    Empty(StatusCode),
    Events(Format),
}

pub struct Request<'a> {
    pub method: &'a Method,
    pub conditions: Conditions,
    pub body: Body<'a>,
}

impl Resource {
    pub fn parse(url_path: &str) -> Result<Self, Error> {
        let url_path = url_path.strip_suffix('/').unwrap_or(url_path);
        if let Some(data) = url_path.strip_prefix("/restconf/data/") {
            let path = Path::parse(data)?;
            let is_operation = (path.node()).is_some_and(|it| matches!(it.kind, Kind::Operation));
            let action = (ACTIONS.into_iter()).find(|it| is_operation && it.0 == path.name());
            return Ok(match action {
                Some((_, action)) => Self::Operation(path, Action::EditStreams, action),
                None => Self::Data(path),
            });
        }
        if let Some(operation) = url_path.strip_prefix("/restconf/operations/") {
            let path = Path::parse(operation)?;
            let found = RPCS.into_iter().find(|it| path == Path::root(it.0));
            let unknown = || Error::not_found("no such operation; /restconf/operations lists them");
            let (_, action, rpc) = found.ok_or_else(unknown)?;
            return Ok(Self::Operation(path, action, rpc));
        }
        if let Some((.., make)) = PLAIN_ROUTES.iter().find(|it| it.0 == url_path) {
            return Ok(make());
        }
        let unknown = format!("there is nothing at {url_path}/; RESTCONF starts at /restconf");
        let module = library::module_at(url_path).ok_or_else(|| Error::not_found(unknown))?;
        Ok(Self::text("application/yang", module))
    }

    fn text(media_type: &'static str, text: &'static str) -> Self {
        Self::File(media_type, Box::new(|| text.to_owned()))
    }

    fn fixed(name: &str, value: Value) -> Self {
        Self::Fixed(Document::new(&format!("ietf-restconf:{name}"), None, value))
    }

    /// Refuses what the URL and the method alone show to be beyond these rights. What a request turns
    /// out to change may need more.
    pub fn check(&self, method: &Method, rights: &Rights) -> Result<(), Error> {
        rights.check(self.needs(method))?;
        let (Self::Data(path) | Self::Operation(path, ..)) = self else {
            return Ok(());
        };
        let cuc = read::scope(rights, path).cuc;
        cuc.map_or(Ok(()), |cuc| {
            rights.check_cuc(cuc).map_err(|error| error.at(path))
        })
    }

    fn needs(&self, method: &Method) -> Action {
        match self {
            Self::Operation(_, action, _) if !method.is_safe() => *action,
            Self::Data(path) => {
                let top = path.0.first().filter(|it| it.node.is_some());
                let top = top.map_or(CNC_CONFIG, |it| &it.name);
                match (method.is_safe() || !path.is_writable(), top) {
                    (true, _) => read::needs(top),
                    (false, CNC_CONFIG) => Action::EditStreams,
                    (false, _) => Action::EditTopology,
                }
            }
            Self::Audit => Action::ReadAudit,
            Self::Operation(..) | Self::File(..) | Self::Fixed(_) | Self::Events(_) => {
                Action::ReadStreams
            }
        }
    }

    /// The value of the `Allow` header.
    pub fn methods(&self) -> &'static str {
        match self {
            Self::Operation(..) => "OPTIONS, POST",
            Self::Data(path) if path.0.is_empty() => "GET, HEAD, OPTIONS, PATCH, POST, PUT",
            Self::Data(path) if path.is_writable() => {
                "DELETE, GET, HEAD, OPTIONS, PATCH, POST, PUT"
            }
            Self::Data(_) | Self::File(..) | Self::Fixed(_) | Self::Events(_) | Self::Audit => {
                "GET, HEAD, OPTIONS"
            }
        }
    }

    /// Refuses a method or a parameter that this resource does not take.
    pub fn query(&self, method: &Method, text: &str) -> Result<Query, Error> {
        let methods = self.methods();
        if !methods.split(", ").any(|it| it == method.as_str()) {
            let message = format!("{method} is not allowed here, only {methods}");
            if let Self::Data(path) = self {
                return Err(Error::not_allowed(message).at(path));
            }
            return Err(Error::not_allowed(message));
        }
        let allowed: &[_] = match (self, method.clone()) {
            (_, Method::OPTIONS) | (Self::File(..) | Self::Events(_), _) => &[],
            (Self::Audit, _) => &["before", "limit"],
            (Self::Fixed(_), _) => &["depth", "fields"],
            (Self::Data(_), Method::GET | Method::HEAD) => &["content", "depth", "fields"],
            (Self::Data(_), Method::POST | Method::PUT) => &["insert", "point", DRY_RUN],
            (Self::Operation(path, ..), _) if !changes_streams(path) && !has_own_dry_run(path) => {
                &[]
            }
            (Self::Data(_) | Self::Operation(..), _) => &[DRY_RUN],
        };
        Query::parse(text, allowed)
    }

    pub fn answer(self, caller: &Caller, request: &Request, query: Query) -> Result<Reply, Error> {
        let (ok, is_dry) = (StatusCode::OK, query.is_dry);
        if is_dry {
            // Its report shows other CUCs' streams and addresses.
            caller.rights.check(Action::Replan)?;
        }
        let is_patch = *request.method == Method::PATCH;
        if request.body.media.is_yang_patch && !is_patch {
            return Err(Error::unsupported_media("a YANG Patch is sent with PATCH"));
        }
        let reply = match (self, request.method.clone()) {
            (_, Method::OPTIONS) => Reply::Empty(ok),
            (Self::File(media_type, text), _) => Reply::File(media_type, text()),
            (Self::Audit, _) => Reply::File("application/json", audit::page(caller.api, &query)?),
            (Self::Events(format), _) => Reply::Events(format),
            (Self::Fixed(mut document), _) => {
                query.narrow(None, &mut document.value);
                Reply::Data(ok, document, None)
            }
            (Self::Operation(operation, _, rpc), _) => {
                let (output, body) = (operation.child("output"), &request.body);
                let is_own_dry_run = has_own_dry_run(&operation);
                let value = rpc(caller, &Call { operation, body })?;
                if value.is_null() {
                    return Ok(Reply::Empty(StatusCode::NO_CONTENT));
                }
                let reply = Reply::Data(ok, Document::at(&output, value), None);
                if is_own_dry_run {
                    return Ok(reply);
                }
                reply
            }
            (Self::Data(path), Method::GET | Method::HEAD) => {
                match read::get(caller, &path, &query)? {
                    // The version does not cover state.
                    (_, Some(version))
                        if query.content == Content::Config
                            && request.conditions.is_known(version) =>
                    {
                        Reply::Unchanged(version)
                    }
                    (document, version) => Reply::Data(ok, document, version),
                }
            }
            (Self::Data(path), _) => write(caller, &path, request, query)?,
        };
        let has_failed = matches!(reply, Reply::Data(status, ..) if !status.is_success());
        if !is_dry || has_failed {
            return Ok(reply);
        }
        let node = (ROOT.child("tactus-plan:restore")).and_then(|rpc| rpc.child("output"));
        let report = Document::new("tactus-plan:output", node, caller.dry_run()?);
        Ok(Reply::Data(ok, report, None))
    }
}

fn changes_streams(operation: &Path) -> bool {
    operation.name().ends_with("streams") || operation.name().ends_with("remove_listener")
}

/// Whether the RPC's own output is the answer to a dry run.
fn has_own_dry_run(operation: &Path) -> bool {
    operation.name().ends_with("restore") || operation.name().ends_with("switch-mode")
}

fn write(caller: &Caller, target: &Path, request: &Request, query: Query) -> Result<Reply, Error> {
    let (body, conditions) = (&request.body, &request.conditions);
    if body.media.is_yang_patch {
        let (status, value) = yang_patch::apply(caller, target, conditions, body)?;
        let document = Document::new("ietf-yang-patch:yang-patch-status", None, value);
        return Ok(Reply::Data(status, document, None));
    }
    let edit = Edit::of_request(request.method, target, body, query.place)?;
    let path = edit.path.clone();
    let existed = write::edited(caller, target, conditions, &path, |tree| edit.apply(tree))?;
    Ok(match *request.method {
        Method::POST => Reply::Created(path),
        Method::PUT if !existed => Reply::Empty(StatusCode::CREATED),
        _ => Reply::Empty(StatusCode::NO_CONTENT),
    })
}
