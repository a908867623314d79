//! The leaves and groupings that all dialects share.

use std::str::FromStr;

use bridge_model::state::Fraction;
use uni_model::TaiInstant;
use yang_tree::xml::Element;

pub(super) fn optional<T: FromStr>(parent: &Element, name: &str) -> Result<Option<T>, String> {
    let parsed = parent.leaf(name).map(|text| {
        let parent = parent.name();
        (text.parse()).map_err(|_| format!("{parent}/{name} cannot be `{text}`"))
    });
    parsed.transpose()
}

pub(super) fn required<T: FromStr>(parent: &Element, name: &str) -> Result<T, String> {
    optional(parent, name)?.ok_or_else(|| format!("{} has no {name}", parent.name()))
}

pub(super) fn read_fraction(parent: &Element, name: &str) -> Result<Option<Fraction>, String> {
    let Some(fraction) = parent.child(name) else {
        return Ok(None);
    };
    Ok(optional(fraction, "numerator")?.zip(optional(fraction, "denominator")?))
}

pub(super) fn read_instant(
    parent: &Element,
    name: &str,
    part: &str,
) -> Result<Option<TaiInstant>, String> {
    let Some(time) = parent.child(name).filter(|it| !it.children().is_empty()) else {
        return Ok(None);
    };
    let seconds = optional(time, "seconds")?.unwrap_or(0);
    let nanoseconds = optional::<u64>(time, part)?.unwrap_or(0);
    let nanoseconds = u32::try_from(nanoseconds).unwrap_or(u32::MAX);
    // A time beyond our range is somebody's mistake, which must not keep us from repairing it.
    let end_of_time = TaiInstant::after_epoch(uni_model::Nanos::new(u64::MAX));
    Ok(TaiInstant::from_parts(seconds, nanoseconds).or(Some(end_of_time)))
}

/// Fills in a rational number of seconds.
pub fn fraction(node: Element, seconds: Fraction) -> Element {
    (node.with_leaf("numerator", seconds.0)).with_leaf("denominator", seconds.1)
}

/// Fills in a PTP time, whose `part` below the second has a name that depends on the dialect.
pub fn instant(node: Element, part: &str, time: TaiInstant) -> Element {
    let (seconds, nanoseconds) = time.to_parts();
    (node.with_leaf("seconds", seconds)).with_leaf(part, nanoseconds)
}

/// The one of `nodes` with this name. It is added if there is none.
pub fn child<'a>(nodes: &'a mut Vec<Element>, namespace: &str, name: &str) -> &'a mut Element {
    let at = nodes.iter().position(|it| it.is(namespace, name));
    let at = at.unwrap_or_else(|| {
        nodes.push(Element::new(namespace, name));
        nodes.len() - 1
    });
    &mut nodes[at]
}

/// A container of `children`, unless there are none.
pub(super) fn container(
    namespace: &str,
    name: &str,
    children: impl IntoIterator<Item = Element>,
) -> Option<Element> {
    Some(Element::new(namespace, name).with_all(children)).filter(|it| !it.children().is_empty())
}
