//! The parameters in a request's URL.

use std::collections::BTreeMap;
use std::str::FromStr;

use cnc_restconf::Error;

pub struct Query(BTreeMap<String, String>);

impl Query {
    pub fn parse(text: &str) -> Self {
        Self(
            form_urlencoded::parse(text.as_bytes())
                .into_owned()
                .collect(),
        )
    }

    pub fn optional<T: FromStr>(&self, name: &str) -> Result<Option<T>, Error> {
        let wrong = |text| Error::invalid(format!("`{name}` cannot be `{text}`"));
        let parse = |text: &String| text.parse().map_err(|_| wrong(text.clone()));
        self.0.get(name).map(parse).transpose()
    }

    pub fn needed<T: FromStr>(&self, name: &str) -> Result<T, Error> {
        (self.optional(name)?).ok_or_else(|| Error::missing(format!("`{name}` is needed")))
    }
}
