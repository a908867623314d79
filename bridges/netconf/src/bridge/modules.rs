//! Asking a device which YANG modules it has, and for their texts.

use yang_tree::xml::Element;

use crate::client::Session;
use crate::error::{Cause, Error, Step};
use crate::modules::{Listing, SCHED_BRIDGE, Texts};
use crate::namespace::YANG_LIBRARY;

pub async fn list(session: &mut Session) -> Result<Listing, Error> {
    let capabilities = &session.hello().capabilities;
    let mut listing = Listing::of_hello(capabilities);
    let has_library = capabilities.iter().any(|it| it.contains("yang-library"));
    if listing.get(SCHED_BRIDGE).is_some() && !has_library {
        return Ok(listing);
    }
    // YANG 1.1 modules need not be in the hello. The library has had two shapes.
    for library in ["modules-state", "yang-library"] {
        let filter = vec![Element::new(YANG_LIBRARY, library)];
        let data = session.get_if_offered(Step::Detect, filter).await?;
        if data.is_some_and(|data| listing.add_library(&data)) {
            break;
        }
    }
    Ok(listing)
}

/// By `<get-schema>`. The inner error says why the device's modules are not to be had.
pub async fn fetch(
    session: &mut Session,
    listing: &Listing,
) -> Result<Result<Texts, String>, Error> {
    if listing.get("ietf-netconf-monitoring").is_none() {
        return Ok(Err("the device does not offer <get-schema>".into()));
    }
    let mut texts = Texts::of_listed(listing);
    let mut needed = texts.roots();
    while let Some(name) = texts.next_missing(&mut needed) {
        let revision = listing.get(&name).and_then(|it| it.revision.as_deref());
        let added = match session.get_schema(&name, revision).await {
            Ok(text) => texts.add(name, text, &mut needed),
            Err(error) if matches!(error.cause, Cause::Refused(_) | Cause::Malformed(_)) => {
                Err(format!("{name}: {}", error.cause))
            }
            Err(error) => return Err(error),
        };
        if let Err(cause) = added {
            return Ok(Err(cause));
        }
    }
    Ok(Ok(texts))
}
