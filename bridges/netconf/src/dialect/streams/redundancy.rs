//! `frer`, in `ieee802-dot1cb-frer`.

use bridge_model::change::{EncoderChange, StreamChange};
use bridge_model::state::{
    Encoder, EncoderOptions, SequenceGenerator, SequenceRecovery, StreamTables,
};
use yang_tree::xml::Element;

use super::{List, are_at, leaf_list};
use crate::dialect::operation;
use crate::dialect::values::{optional, required};
use crate::namespace::FRER;

pub(super) const GENERATORS: List = List::new(FRER, "sequence-generation", "index");
pub(super) const RECOVERIES: List = List::new(FRER, "sequence-recovery", "index");
const ENCODERS: &str = "sequence-identification";
const FACES_LINK: &str = "direction-out-facing";

pub(super) fn read(frer: Option<&Element>, tables: &mut StreamTables) -> Result<(), String> {
    tables.generators = GENERATORS.read(frer, |row| {
        Ok(SequenceGenerator {
            handles: leaf_list(Some(row), "stream")?,
            is_plain: are_at(row, "false", &[FACES_LINK]),
        })
    })?;
    tables.recoveries = RECOVERIES.read(frer, |row| {
        let switches = [FACES_LINK, "take-no-sequence", "individual-recovery"];
        Ok(SequenceRecovery {
            handles: leaf_list(Some(row), "stream")?,
            ports: leaf_list(Some(row), "port")?,
            history: optional(row, "history-length")?.unwrap_or(2),
            reset_millis: optional(row, "reset-timeout")?.unwrap_or(0),
            is_plain: are_at(row, "false", &switches) && chooses(row, "algorithm", "vector"),
        })
    })?;
    let encoders = frer.into_iter().flat_map(|it| it.list(ENCODERS));
    for row in encoders.filter(|it| it.leaf(FACES_LINK) == Some("true")) {
        let encoder = Encoder {
            handles: leaf_list(Some(row), "stream")?,
            is_plain: are_at(row, "true", &["active"]) && chooses(row, "encapsulation", "r-tag"),
            options: EncoderOptions {
                active: row.leaf("active").is_some(),
                encapsulation: row.child("encapsulation").is_some(),
                path_id: optional(row, "path-id-lan-id")?,
            },
        };
        tables.encoders.insert(required(row, "port")?, encoder);
    }
    Ok(())
}

/// Whether a choice has no case but `usual`.
fn chooses(row: &Element, choice: &str, usual: &str) -> bool {
    let mut cases = row.child(choice).into_iter().flat_map(Element::children);
    cases.all(|it| it.name() == usual)
}

fn choice(name: &str, case: &str) -> Element {
    Element::new(FRER, name).with(Element::new(FRER, case))
}

pub(super) fn write(change: &StreamChange) -> impl Iterator<Item = Element> {
    let generators = GENERATORS.write(&change.generators, |row, generator| {
        (row.with_leaves("stream", &generator.handles)).with_leaf(FACES_LINK, false)
    });
    let recoveries = RECOVERIES.write(&change.recoveries, |row, recovery| {
        row.with_leaves("stream", &recovery.handles)
            .with_leaves("port", &recovery.ports)
            .with_leaf(FACES_LINK, false)
            .with(choice("algorithm", "vector"))
            .with_leaf("history-length", recovery.history)
            .with_leaf("reset-timeout", recovery.reset_millis)
            .with_leaf("individual-recovery", false)
    });
    let encoders = (change.encoders.iter()).map(|(port, it)| write_encoder(encoder(port), it));
    generators.chain(recoveries).chain(encoders)
}

pub(super) fn encoder(port: &str) -> Element {
    (Element::new(FRER, ENCODERS).with_leaf("port", port)).with_leaf(FACES_LINK, true)
}

/// The row comes with its first stream and goes with its last, as the model allows no empty one.
fn write_encoder(row: Element, change: &EncoderChange) -> Element {
    if change.added.is_empty() && change.removed == change.before {
        return operation("delete", row);
    }
    // netconfd cannot commit an addition to a leaf-list that has entries, so the row is written whole.
    if !change.added.is_empty() {
        let options = change.options;
        let row = (row.with_leaves("stream", change.after()))
            .with_leaves("active", options.active.then_some(true))
            .with_all((options.encapsulation).then(|| choice("encapsulation", "r-tag")))
            .with_leaves("path-id-lan-id", options.path_id);
        let is_new = change.before.is_empty();
        return operation(if is_new { "create" } else { "replace" }, row);
    }
    let deletion = |handle| operation("delete", Element::new(FRER, "stream").with_text(handle));
    row.with_all(change.removed.iter().map(deletion))
}
