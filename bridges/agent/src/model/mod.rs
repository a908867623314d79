//! The configuration as YANG data: its schema, its edits and its rules.

mod edit;
mod factory;
mod features;
pub(crate) mod ports;
mod rules;
mod schema;

use netconf::RpcError;
use yang_tree::xml::Element;
use yang_tree::{Operation, Tree, subtree};

pub(crate) use features::streams;

use crate::hardware::Hardware;

/// The configurations that one bridge can have.
pub(crate) struct Model {
    pub hardware: Hardware,
    /// The configuration of a bridge that nobody has touched.
    pub factory: Tree,
}

impl Model {
    pub fn new(hardware: Hardware) -> Result<Self, RpcError> {
        let mut factory = Tree::new(schema::root(hardware.dialect));
        edit::apply(&mut factory, &factory::config(&hardware), Operation::Merge)?;
        Ok(Self { hardware, factory })
    }

    /// `base` with the content of a `<config>` applied. What the factory set is put back if it was
    /// deleted, as ports and their limits cannot be configured away.
    pub fn edited(
        &self,
        base: &Tree,
        config: &Element,
        default: Operation,
    ) -> Result<Tree, RpcError> {
        let mut tree = match default == Operation::Replace {
            true => Tree::new(base.schema),
            false => base.clone(),
        };
        edit::apply(&mut tree, config, default)?;
        tree.fill_from(&self.factory, Some(base));
        rules::check(&tree, base, &self.hardware)?;
        Ok(tree)
    }

    /// The checks that wait until a configuration is to run, as a candidate is built in steps.
    /// What `tree` shares with `passed` is not checked again.
    pub fn check_complete(&self, tree: &Tree, passed: &Tree) -> Result<(), RpcError> {
        rules::check_complete(tree, passed)?;
        features::check_references(tree)
    }
}

/// What a subtree filter selects from configuration and state.
pub(crate) fn select(data: Element, filter: Option<&Element>) -> Element {
    subtree::select(data, filter, schema::keys_of)
}
