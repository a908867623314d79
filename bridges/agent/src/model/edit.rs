//! The operations of `<edit-config>` (RFC 6241, section 7.2, and RFC 7950, section 8.3).

use netconf::RpcError;
use netconf::namespace::NETCONF;
use yang_tree::xml::Element;
use yang_tree::{Conflict, Kind, Node, Operation, Path, Slot, Tree, Value};

/// Applies the content of `config`. After an error the tree is half edited, so give it a copy.
pub(super) fn apply(tree: &mut Tree, config: &Element, default: Operation) -> Result<(), RpcError> {
    let root = Path::root(tree.schema);
    edit_children(tree, config, default, &root)
}

fn edit_children(
    tree: &mut Tree,
    edit: &Element,
    inherited: Operation,
    path: &Path,
) -> Result<(), RpcError> {
    if !edit.text().is_empty() {
        let message = format!("<{}> holds elements, not text", edit.name());
        return Err(RpcError::application("invalid-value", message).at(path));
    }
    for child in edit.children() {
        let (position, schema) = schema_of(child, path)?;
        let keys = keys(child, &path.join(schema, &[]))?;
        let slot = Slot { position, keys };
        let here = path.join(schema, &slot.keys);
        let own = operation(child, &here)?;
        if position >= tree.schema.keys().len() {
            edit_node(tree, &slot, child, own.unwrap_or(inherited), &here)?;
        } else if matches!(own, Some(Operation::Delete | Operation::Remove)) {
            let message = "a key goes only with its list entry";
            return Err(bad_operation(child, message, &here));
        } else if edit.list(schema.name).count() > 1 {
            let error = RpcError::application("bad-element", "a key is given twice");
            return Err(error.bad_element(schema.name).at(here));
        }
    }
    Ok(())
}

fn edit_node(
    parent: &mut Tree,
    slot: &Slot,
    edit: &Element,
    operation: Operation,
    path: &Path,
) -> Result<(), RpcError> {
    let node = parent.apply(slot.clone(), operation).map_err(|conflict| {
        let (tag, cause) = match conflict {
            Conflict::Exists => ("data-exists", "exists already"),
            Conflict::Missing => ("data-missing", "does not exist"),
        };
        RpcError::application(tag, format!("this {} {cause}", path.schema.name)).at(path)
    })?;
    let Some(node) = node else {
        return Ok(());
    };
    if path.schema.value_type().is_none() {
        node.add_keys(&slot.keys);
        edit_children(node, edit, operation, path)?;
    } else if operation != Operation::None {
        node.value = value(edit, path)?;
    }
    if node.is_empty() {
        parent.children.remove(slot);
    }
    Ok(())
}

fn schema_of(element: &Element, parent: &Path) -> Result<(usize, &'static Node), RpcError> {
    let (name, found) = (element.name(), element.namespace());
    let mut known = parent.schema.children.iter().enumerate();
    let Some((position, schema)) = known.find(|(_, node)| node.name == name) else {
        return Err(unknown_element(element, parent));
    };
    let expected = parent.join(schema, &[]).namespace();
    if found != expected {
        let message = format!("<{name}> belongs in the namespace {expected}");
        let error = RpcError::application("unknown-namespace", message).bad_element(name);
        return Err(error.with_info("bad-namespace", found).at(parent));
    }
    Ok((position, schema))
}

fn unknown_element(element: &Element, parent: &Path) -> RpcError {
    let name = element.name();
    let known = parent.schema.children.iter().map(|node| node.name);
    let hint = settings::closest(name, known).map(|meant| format!("; did you mean <{meant}>?"));
    let hint = hint.unwrap_or_default();
    let message = format!("this bridge has no <{name}> to configure here{hint}");
    let error = RpcError::application("unknown-element", message);
    error.bad_element(name).at(parent)
}

fn keys(entry: &Element, path: &Path) -> Result<Vec<Value>, RpcError> {
    if let Kind::LeafList(_) = path.schema.kind {
        return Ok(Vec::from_iter(value(entry, path)?));
    }
    let mut values = Vec::new();
    for key in path.schema.keys() {
        let leaf = entry.child(key.name).ok_or_else(|| {
            let message = format!("<{}> needs its key <{}>", entry.name(), key.name);
            let error = RpcError::application("missing-element", message);
            error.bad_element(key.name).at(path)
        })?;
        values.extend(value(leaf, &path.join(key, &[]))?);
    }
    Ok(values)
}

fn value(leaf: &Element, path: &Path) -> Result<Option<Value>, RpcError> {
    if let Some(child) = leaf.children().first() {
        return Err(unknown_element(child, path));
    }
    let parsed = path.schema.value_type().map(|kind| {
        kind.parse(leaf).ok_or_else(|| {
            let message = format!("{} must be {kind}, not `{:.80}`", leaf.name(), leaf.text());
            RpcError::application("invalid-value", message).at(path)
        })
    });
    parsed.transpose()
}

fn operation(element: &Element, path: &Path) -> Result<Option<Operation>, RpcError> {
    let mut attributes = element
        .attributes()
        .map(|(namespace, name, _)| (namespace, name));
    if let Some((_, name)) = attributes.find(|it| *it != (NETCONF, "operation")) {
        let message = format!("the only attribute here is `operation` in the namespace {NETCONF}");
        let error = RpcError::application("unknown-attribute", message);
        return Err(error.bad_attribute(name, element.name()).at(path));
    }
    Ok(Some(match element.attribute(NETCONF, "operation") {
        None => return Ok(None),
        Some("merge") => Operation::Merge,
        Some("replace") => Operation::Replace,
        Some("create") => Operation::Create,
        Some("delete") => Operation::Delete,
        Some("remove") => Operation::Remove,
        Some(other) => {
            let message = format!("`{other}` is no operation");
            return Err(bad_operation(element, &message, path));
        }
    }))
}

fn bad_operation(element: &Element, message: &str, path: &Path) -> RpcError {
    let error = RpcError::protocol("bad-attribute", message);
    error.bad_attribute("operation", element.name()).at(path)
}
