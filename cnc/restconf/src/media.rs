//! Which encodings a request comes in and asks for.

use axum::http::{HeaderMap, HeaderName, header};

use crate::error::Error;

pub const ACCEPT_PATCH: &str = "application/yang-data+json, application/yang-data+xml, \
                                application/yang-patch+json, application/yang-patch+xml";

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Format {
    Json,
    Xml,
}

/// What a body is.
#[derive(Debug, Clone, Copy)]
pub struct Media {
    pub format: Format,
    pub is_yang_patch: bool,
}

impl Format {
    pub fn name(self) -> &'static str {
        match self {
            Self::Json => "json",
            Self::Xml => "xml",
        }
    }

    pub fn media_type(self) -> &'static str {
        match self {
            Self::Json => "application/yang-data+json",
            Self::Xml => "application/yang-data+xml",
        }
    }

    /// The one that the client likes best, or if it does not mind, the one that it has sent.
    pub fn accepted(headers: &HeaderMap) -> Result<Self, Error> {
        let ranges = ranges(headers, header::ACCEPT);
        let liking = |format: &Self| {
            let plain = format!("application/{}", format.name());
            let names = [format.media_type(), &plain, "application/*", "*/*"];
            let closest = names
                .iter()
                .find_map(|name| ranges.iter().find(|it| it.0 == *name));
            closest.map_or(u16::from(ranges.is_empty()), |it| it.1)
        };
        let sent = Media::sent(headers).map_or(Self::Json, |it| it.format);
        let best = [Self::Xml, Self::Json, sent].into_iter().max_by_key(liking);
        best.filter(|it| liking(it) > 0).ok_or_else(|| {
            let [json, xml] = [Self::Json, Self::Xml].map(Self::media_type);
            Error::not_acceptable(format!("answers come as {json} or {xml}"))
        })
    }
}

impl Media {
    pub fn sent(headers: &HeaderMap) -> Option<Self> {
        let (name, _) = ranges(headers, header::CONTENT_TYPE).pop()?;
        let (kind, format) = match name.strip_prefix("application/")? {
            plain @ ("json" | "xml") => ("yang-data", plain),
            other => other.split_once('+')?,
        };
        Some(Self {
            format: [Format::Json, Format::Xml]
                .into_iter()
                .find(|it| it.name() == format)?,
            is_yang_patch: ["yang-data", "yang-patch"]
                .iter()
                .position(|it| *it == kind)?
                == 1,
        })
    }
}

/// Each media range with its weight, in thousandths.
fn ranges(headers: &HeaderMap, name: HeaderName) -> Vec<(String, u16)> {
    let values = (headers.get_all(name).iter()).filter_map(|value| value.to_str().ok());
    let ranges = values.flat_map(|value| value.split(',')).map(|range| {
        let mut parts = range.split(';').map(str::trim);
        let name = parts.next().unwrap_or_default().to_ascii_lowercase();
        let weight = parts.find_map(|it| it.strip_prefix("q=")).and_then(|text| {
            let (whole, fraction) = text.split_once('.').unwrap_or((text, ""));
            format!("{whole}{fraction:0<3.3}").parse().ok()
        });
        (name, weight.unwrap_or(1000))
    });
    ranges.filter(|(name, _)| !name.is_empty()).collect()
}
