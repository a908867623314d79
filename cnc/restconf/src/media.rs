//! Which encodings a request comes in and asks for.

use axum::http::{HeaderMap, HeaderName, header};
use mediatype::{MediaType, MediaTypeList, ReadParams, names};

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
    pub const ALL: [Self; 2] = [Self::Json, Self::Xml];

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

    /// The one that the client prefers, or if it does not mind, the one that it has sent.
    pub fn accepted(headers: &HeaderMap) -> Result<Self, Error> {
        let ranges: Vec<_> = media_types(headers, header::ACCEPT).collect();
        let minds = (headers.get_all(header::ACCEPT).iter()).any(|value| !value.is_empty());
        let weight = |format: &Self| {
            let plain = format!("application/{}", format.name());
            // The most specific range that matches counts (RFC 9110, 12.5.1).
            let closest = [format.media_type(), &plain, "application/*", "*/*"]
                .into_iter()
                .find_map(|name| {
                    let name = MediaType::parse(name).ok()?;
                    ranges.iter().find(|range| range.essence() == name)
                });
            let stated = |range: &MediaType| range.get_param(names::Q)?.as_str().parse().ok();
            closest.map_or(f32::from(!minds), |range| stated(range).unwrap_or(1.0))
        };
        let sent = Media::sent(headers).map_or(Self::Json, |media| media.format);
        // Of equals, the last counts.
        let best = [Self::Xml, Self::Json, sent]
            .into_iter()
            .max_by(|a, b| weight(a).total_cmp(&weight(b)));
        best.filter(|format| weight(format) > 0.0).ok_or_else(|| {
            let [json, xml] = Self::ALL.map(Self::media_type);
            Error::not_acceptable(format!("answers come as {json} or {xml}"))
        })
    }
}

impl Media {
    pub fn sent(headers: &HeaderMap) -> Option<Self> {
        let sent = media_types(headers, header::CONTENT_TYPE).last()?;
        let (format, is_yang_patch) = match sent.suffix {
            _ if sent.ty != names::APPLICATION => return None,
            None => (sent.subty, false),
            Some(format) if sent.subty == "yang-data" => (format, false),
            Some(format) if sent.subty == "yang-patch" => (format, true),
            Some(_) => return None,
        };
        let format = Format::ALL.into_iter().find(|it| format == it.name())?;
        Some(Self {
            format,
            is_yang_patch,
        })
    }
}

/// Those of all headers with this name. One that is malformed is left out.
fn media_types(headers: &HeaderMap, name: HeaderName) -> impl Iterator<Item = MediaType<'_>> {
    let values = (headers.get_all(name).into_iter()).filter_map(|value| value.to_str().ok());
    values.flat_map(MediaTypeList::new).flatten()
}

#[cfg(test)]
mod tests {
    use super::Format::{Json, Xml};
    use super::*;

    fn headers(accept: &str, content_type: &str) -> HeaderMap {
        let all = [
            (header::ACCEPT, accept),
            (header::CONTENT_TYPE, content_type),
        ];
        all.into_iter()
            .map(|(name, value)| (name, value.parse().unwrap()))
            .collect()
    }

    #[test]
    fn a_reply_has_the_format_with_the_highest_weight_or_else_that_of_the_request() {
        let xml = Xml.media_type();
        for (accept, sent, format) in [
            ("", "", Some(Json)),
            ("", xml, Some(Xml)),
            ("xml", "", None),
            ("*/*", xml, Some(Xml)),
            (
                "application/yang-data+xml, application/yang-data+json",
                "",
                Some(Json),
            ),
            (
                "application/yang-data+json;q=0.5 , Application/XML",
                "",
                Some(Xml),
            ),
            ("application/json; charset=utf-8", xml, Some(Json)),
            ("application/yang-data+json;q=0, */*", "", Some(Xml)),
            ("text/html, *; q=.2, */*; q=.2", "", Some(Json)),
            ("text/html", "", None),
            ("application/*;q=0.000", "", None),
        ] {
            assert_eq!(
                Format::accepted(&headers(accept, sent)).ok(),
                format,
                "{accept}"
            );
        }
    }

    #[test]
    fn a_body_is_data_or_a_patch_in_json_or_xml() {
        for (content_type, media) in [
            ("application/json", Some((Json, false))),
            (
                "Application/YANG-Data+XML; charset=\"utf-8\"",
                Some((Xml, false)),
            ),
            ("application/yang-patch+json", Some((Json, true))),
            ("application/merge-patch+json", None),
            ("application/yang-data", None),
            ("text/xml", None),
        ] {
            let sent = Media::sent(&headers("", content_type));
            assert_eq!(
                sent.map(|it| (it.format, it.is_yang_patch)),
                media,
                "{content_type}"
            );
        }
    }
}
