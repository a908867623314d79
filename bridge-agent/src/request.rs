//! An operation's XML, checked and typed.

use netconf::RpcError;
use netconf::namespace::NETCONF;
use netconf::xml::Element;

use crate::datastores::Datastore;
use crate::model::Operation;

pub(crate) enum Request<'a> {
    Get {
        filter: Option<&'a Element>,
    },
    GetConfig {
        source: Datastore,
        filter: Option<&'a Element>,
    },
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
    Commit,
    Discard,
}

impl<'a> Request<'a> {
    pub fn read(operation: &'a Element) -> Result<Self, RpcError> {
        let with = |known| Parameters::of(operation, known);
        let name = (operation.namespace() == NETCONF).then(|| operation.name());
        Ok(match name {
            Some("get") => Self::Get {
                filter: with(&["filter"])?.filter()?,
            },
            Some("get-config") => {
                let given = with(&["source", "filter"])?;
                Self::GetConfig {
                    source: given.datastore("source")?,
                    filter: given.filter()?,
                }
            }
            Some("edit-config") => {
                with(&["target", "default-operation", "error-option", "config"])?.edit()?
            }
            Some("copy-config") => with(&["target", "source"])?.copy()?,
            Some("lock") => Self::Lock(with(&["target"])?.datastore("target")?),
            Some("unlock") => Self::Unlock(with(&["target"])?.datastore("target")?),
            Some("commit") => with(&[]).map(|_| Self::Commit)?,
            Some("discard-changes") => with(&[]).map(|_| Self::Discard)?,
            _ => return Err(unsupported(&format!("<{}>", operation.name()))),
        })
    }
}

struct Parameters<'a>(&'a Element);

impl<'a> Parameters<'a> {
    /// Refuses a parameter that it does not know, such as `<confirmed>`, rather than ignore it.
    fn of(operation: &'a Element, known: &[&str]) -> Result<Self, RpcError> {
        let mut seen = Vec::new();
        for given in operation.children() {
            let name = given.name();
            if !is_parameter(given) || !known.contains(&name) || seen.contains(&name) {
                let message = format!("<{}> does not take this <{name}>", operation.name());
                return Err(
                    RpcError::protocol("unknown-element", message).with_info("bad-element", name)
                );
            }
            seen.push(name);
        }
        Ok(Self(operation))
    }

    fn optional(&self, name: &str) -> Option<&'a Element> {
        self.0.children().iter().find(|child| child.name() == name)
    }

    fn required(&self, name: &str) -> Result<&'a Element, RpcError> {
        self.optional(name).ok_or_else(|| {
            let message = format!("<{}> needs <{name}>", self.0.name());
            RpcError::protocol("missing-element", message).with_info("bad-element", name)
        })
    }

    fn datastore(&self, name: &str) -> Result<Datastore, RpcError> {
        match self.required(name)?.children() {
            [one] if is_parameter(one) && one.name() == "running" => Ok(Datastore::Running),
            [one] if is_parameter(one) && one.name() == "candidate" => Ok(Datastore::Candidate),
            _ => Err(invalid(name, "<running/> or <candidate/>")),
        }
    }

    fn filter(&self) -> Result<Option<&'a Element>, RpcError> {
        let filter = self.optional("filter");
        let mut attributes = filter.into_iter().flat_map(Element::attributes);
        if attributes.any(|(_, name, value)| name == "type" && value != "subtree") {
            return Err(
                RpcError::protocol("bad-attribute", "the one type of filter is `subtree`")
                    .with_info("bad-attribute", "type")
                    .with_info("bad-element", "filter"),
            );
        }
        Ok(filter)
    }

    fn edit(&self) -> Result<Request<'a>, RpcError> {
        match self.optional("error-option").map(Element::text) {
            None | Some("stop-on-error" | "rollback-on-error") => {}
            Some("continue-on-error") => return Err(unsupported("edits that are made in part")),
            Some(_) => {
                return Err(invalid(
                    "error-option",
                    "stop-on-error or rollback-on-error",
                ));
            }
        }
        Ok(Request::Edit {
            target: self.datastore("target")?,
            config: self.required("config")?,
            default: match self.optional("default-operation").map(Element::text) {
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
            let default = Operation::Replace;
            return Ok(Request::Edit {
                target,
                config,
                default,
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

fn invalid(parameter: &str, expected: &str) -> RpcError {
    RpcError::protocol("invalid-value", format!("<{parameter}> must be {expected}"))
}

fn unsupported(what: &str) -> RpcError {
    let message = format!("this bridge does not support {what}");
    RpcError::protocol("operation-not-supported", message)
}
