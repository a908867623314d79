//! Which dialect a device speaks, by the modules that it lists.

use std::collections::BTreeSet;

use super::Dialect;
use crate::client::{Cause, Error, Session, Step};
use crate::namespace::YANG_LIBRARY;
use crate::xml::Element;

const PUBLISHED: [&str; 3] = [
    "ietf-interfaces",
    "ieee802-dot1q-bridge",
    "ieee802-dot1q-sched-bridge",
];

impl Dialect {
    pub(crate) async fn detect(session: &mut Session) -> Result<Self, Error> {
        let mut modules: BTreeSet<_> = session.hello().modules().map(str::to_owned).collect();
        // YANG 1.1 modules need not be in the hello. The library has had two shapes.
        for library in ["modules-state", "yang-library"] {
            if Self::of(&modules).is_ok() {
                break;
            }
            let filter = vec![Element::new(YANG_LIBRARY, library)];
            match session.get(Step::Detect, filter).await {
                Ok(data) => modules.extend(implemented(&data).map(str::to_owned)),
                Err(error) if matches!(error.cause, Cause::Refused(_)) => {}
                Err(error) => return Err(error),
            }
        }
        Self::of(&modules).map_err(|lacking| Step::Detect.failed(Cause::Unsupported(lacking)))
    }

    fn of(modules: &BTreeSet<String>) -> Result<Self, String> {
        let lacking = PUBLISHED.into_iter().filter(|it| !modules.contains(*it));
        let lacking = lacking.collect::<Vec<_>>().join(", ");
        if lacking.is_empty() {
            return Ok(Self::Published);
        }
        let hint = match modules.contains("ieee802-dot1q-sched") {
            true => ": it speaks a draft of the model, and only the published one is supported",
            false => "",
        };
        Err(format!("the YANG modules {lacking}{hint}"))
    }
}

fn implemented(data: &Element) -> impl Iterator<Item = &str> {
    let sets = data.find(YANG_LIBRARY, "yang-library").into_iter();
    let sets = sets.flat_map(|library| library.list("module-set"));
    (sets.chain(data.find(YANG_LIBRARY, "modules-state")))
        .flat_map(|set| set.list("module"))
        .filter(|module| module.leaf("conformance-type") != Some("import"))
        .filter_map(|module| module.leaf("name"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_draft_is_refused_with_the_missing_module() {
        let modules = [
            "ietf-interfaces",
            "ieee802-dot1q-bridge",
            "ieee802-dot1q-sched",
        ];
        let lacking = Dialect::of(&modules.map(String::from).into()).unwrap_err();
        assert!(
            lacking.starts_with("the YANG modules ieee802-dot1q-sched-bridge: it speaks a draft")
        );
    }

    #[test]
    fn both_shapes_of_the_library_list_implemented_modules() {
        let data = format!(
            "<data><modules-state xmlns='{YANG_LIBRARY}'><module><name>old</name></module>\
             <module><name>types</name><conformance-type>import</conformance-type></module>\
             </modules-state><yang-library xmlns='{YANG_LIBRARY}'><module-set>\
             <module><name>new</name></module></module-set></yang-library></data>"
        );
        let data = data.parse().unwrap();
        assert_eq!(implemented(&data).collect::<Vec<_>>(), ["new", "old"]);
    }
}
