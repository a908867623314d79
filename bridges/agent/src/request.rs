//! An operation's XML, checked and typed.

use std::time::Duration;

use netconf::RpcError;
use netconf::namespace::{MONITORING, NETCONF};
use yang_tree::Operation;
use yang_tree::xml::Element;

use crate::datastores::Datastore;
use crate::query::{Filter, NMDA, Query};
use crate::settings::Offers;
use crate::xpath::XPath;

const DATASTORES: &str = "urn:ietf:params:xml:ns:yang:ietf-datastores";

pub(crate) enum Request<'a> {
    Read(Query<'a>),
    Edit {
        target: Datastore,
        config: &'a Element,
        default: Operation,
    },
    Copy {
        source: Datastore,
        target: Datastore,
    },
    Lock(Datastore),
    Unlock(Datastore),
    Commit(Commit<'a>),
    /// With the `persist-id` of the commit.
    Cancel(Option<&'a str>),
    Discard,
    GetSchema {
        name: &'a str,
        version: Option<&'a str>,
    },
}

pub(crate) struct Commit<'a> {
    /// How long it stands unless it is confirmed.
    pub confirm_timeout: Option<Duration>,
    /// The token by which other sessions can confirm or cancel it.
    pub persist: Option<&'a str>,
    /// The token of the earlier commit that it follows.
    pub persist_id: Option<&'a str>,
}

impl<'a> Request<'a> {
    pub fn read(operation: &'a Element, offers: Offers) -> Result<Self, RpcError> {
        let with = |known| Parameters::of(operation, known, offers);
        if operation.is(MONITORING, "get-schema") {
            let given = with(&["identifier", "version", "format"])?;
            if given.text("format").is_some_and(|it| !it.ends_with("yang")) {
                return Err(invalid("format", "yang"));
            }
            let (name, version) = (given.required("identifier")?.text(), given.text("version"));
            return Ok(Self::GetSchema { name, version });
        }
        if offers.get_data && operation.is(NMDA, "get-data") {
            return with(&[
                "datastore",
                "subtree-filter",
                "xpath-filter",
                "config-filter",
            ])?
            .get_data();
        }
        let confirms = offers.candidate && offers.confirmed_commit;
        let name = (operation.namespace() == NETCONF).then(|| operation.name());
        Ok(match name {
            Some("get") => Self::Read(Query::of(None, with(&["filter"])?.filter()?)),
            Some("get-config") => {
                let given = with(&["source", "filter"])?;
                Self::Read(Query::of(Some(given.datastore("source")?), given.filter()?))
            }
            Some("edit-config") => {
                with(&["target", "default-operation", "error-option", "config"])?.edit()?
            }
            Some("copy-config") => with(&["target", "source"])?.copy()?,
            Some("lock") => Self::Lock(with(&["target"])?.datastore("target")?),
            Some("unlock") => Self::Unlock(with(&["target"])?.datastore("target")?),
            Some("commit") if confirms => {
                with(&["confirmed", "confirm-timeout", "persist", "persist-id"])?.commit()?
            }
            Some("commit") if offers.candidate => with(&[])?.commit()?,
            Some("cancel-commit") if confirms => {
                Self::Cancel(with(&["persist-id"])?.text("persist-id"))
            }
            Some("discard-changes") if offers.candidate => with(&[]).map(|_| Self::Discard)?,
            _ => return Err(unsupported(&format!("<{}>", operation.name()))),
        })
    }
}

struct Parameters<'a>(&'a Element, Offers);

impl<'a> Parameters<'a> {
    /// Refuses a parameter that it does not know, rather than ignore it.
    fn of(operation: &'a Element, known: &[&str], offers: Offers) -> Result<Self, RpcError> {
        let mut seen = Vec::new();
        for given in operation.children() {
            let name = given.name();
            let is_own = is_parameter(given) || given.namespace() == operation.namespace();
            if !is_own || !known.contains(&name) || seen.contains(&name) {
                let message = format!("<{}> does not take this <{name}>", operation.name());
                return Err(RpcError::protocol("unknown-element", message).bad_element(name));
            }
            seen.push(name);
        }
        Ok(Self(operation, offers))
    }

    fn optional(&self, name: &str) -> Option<&'a Element> {
        self.0.children().iter().find(|child| child.name() == name)
    }

    fn required(&self, name: &str) -> Result<&'a Element, RpcError> {
        self.optional(name).ok_or_else(|| {
            let message = format!("<{}> needs <{name}>", self.0.name());
            RpcError::protocol("missing-element", message).bad_element(name)
        })
    }

    fn text(&self, name: &str) -> Option<&'a str> {
        self.optional(name).map(Element::text)
    }

    fn datastore(&self, name: &str) -> Result<Datastore, RpcError> {
        let all = [
            ("running", Datastore::Running, true),
            ("candidate", Datastore::Candidate, self.1.candidate),
            ("startup", Datastore::Startup, self.1.startup),
        ];
        let offered = all.iter().filter(|it| it.2);
        let found = match self.required(name)?.children() {
            [one] if is_parameter(one) => offered.clone().find(|it| it.0 == one.name()),
            _ => None,
        };
        found.map(|it| it.1).ok_or_else(|| {
            let names: Vec<_> = offered.map(|it| format!("<{}/>", it.0)).collect();
            invalid(name, &names.join(" or "))
        })
    }

    fn commit(&self) -> Result<Request<'a>, RpcError> {
        let seconds = self.text("confirm-timeout").unwrap_or("600").parse::<u32>();
        let seconds = seconds.ok().filter(|it| *it > 0);
        let seconds = seconds.ok_or_else(|| invalid("confirm-timeout", "1 second or more"))?;
        Ok(Request::Commit(Commit {
            confirm_timeout: (self.optional("confirmed"))
                .map(|_| Duration::from_secs(seconds.into())),
            persist: self.text("persist"),
            persist_id: self.text("persist-id"),
        }))
    }

    fn filter(&self) -> Result<Filter<'a>, RpcError> {
        let Some(filter) = self.optional("filter") else {
            return Ok(Filter::All);
        };
        let attribute = |wanted| filter.attributes().find(|it| it.1 == wanted).map(|it| it.2);
        match attribute("type") {
            None | Some("subtree") => Ok(Filter::Subtree(filter)),
            Some("xpath") if self.1.xpath => xpath(attribute("select").unwrap_or_default()),
            Some(_) => {
                let message = match self.1.xpath {
                    true => "the type of a filter is `subtree` or `xpath`",
                    false => "the one type of filter is `subtree`",
                };
                Err(RpcError::protocol("bad-attribute", message).bad_attribute("type", "filter"))
            }
        }
    }

    fn get_data(&self) -> Result<Request<'a>, RpcError> {
        let source = match self.required("datastore")?.identity() {
            Some((DATASTORES, "operational")) => None,
            Some((DATASTORES, "running")) => Some(Datastore::Running),
            Some((DATASTORES, "candidate")) if self.1.candidate => Some(Datastore::Candidate),
            Some((DATASTORES, "startup")) if self.1.startup => Some(Datastore::Startup),
            _ => return Err(invalid("datastore", "one that the YANG library lists")),
        };
        let filter = match (self.optional("subtree-filter"), self.text("xpath-filter")) {
            (None, None) => Filter::All,
            (Some(filter), None) => Filter::Subtree(filter),
            (None, Some(text)) if self.1.xpath => xpath(text)?,
            (_, Some(_)) => return Err(unsupported("this <xpath-filter>")),
        };
        let is_config = self.text("config-filter").map(str::parse).transpose();
        Ok(Request::Read(Query {
            source,
            filter,
            is_nmda: true,
            is_config: is_config.map_err(|_| invalid("config-filter", "true or false"))?,
        }))
    }

    fn edit(&self) -> Result<Request<'a>, RpcError> {
        let expected = "stop-on-error or rollback-on-error";
        match self.text("error-option") {
            None | Some("stop-on-error" | "rollback-on-error") => {}
            Some("continue-on-error") => return Err(unsupported("edits that are made in part")),
            Some(_) => return Err(invalid("error-option", expected)),
        }
        Ok(Request::Edit {
            target: self.datastore("target")?,
            config: self.required("config")?,
            default: match self.text("default-operation") {
                None | Some("merge") => Operation::Merge,
                Some("replace") => Operation::Replace,
                Some("none") => Operation::None,
                Some(_) => return Err(invalid("default-operation", "merge, replace or none")),
            },
        })
    }

    fn copy(&self) -> Result<Request<'a>, RpcError> {
        let target = self.datastore("target")?;
        if let [config] = self.required("source")?.children()
            && config.name() == "config"
        {
            return Ok(Request::Edit {
                target,
                config,
                default: Operation::Replace,
            });
        }
        match self.datastore("source")? {
            source if source == target => Err(invalid("source", "another datastore than <target>")),
            source => Ok(Request::Copy { source, target }),
        }
    }
}

/// ncclient passes on the `<config>` or `<filter>` of its user, which often has no namespace.
fn is_parameter(element: &Element) -> bool {
    matches!(element.namespace(), NETCONF | "")
}

fn xpath<'a>(text: &str) -> Result<Filter<'a>, RpcError> {
    let other = || unsupported("any XPath but a union of absolute paths, with keys");
    XPath::parse(text).map(Filter::XPath).ok_or_else(other)
}

fn invalid(parameter: &str, expected: &str) -> RpcError {
    RpcError::protocol("invalid-value", format!("<{parameter}> must be {expected}"))
}

fn unsupported(what: &str) -> RpcError {
    let message = format!("this bridge does not support {what}");
    RpcError::protocol("operation-not-supported", message)
}
