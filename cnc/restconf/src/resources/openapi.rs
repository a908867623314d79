//! The API in OpenAPI 3.1, made from the same outline that requests are checked by.

use cnc_api::DRY_RUN;
use itertools::Itertools;
use serde_json::{Map, Value, json};
use yang_tree::{Kind, Node, Type};

use crate::data::schema::ROOT;
use crate::media::Format;

#[derive(Default)]
struct Description {
    paths: Map<String, Value>,
    schemas: Map<String, Value>,
}

/// A resource: where it is, and what its URL needs.
#[derive(Clone, Default)]
struct Location {
    url: String,
    /// The name of its schema.
    id: String,
    module: &'static str,
    parameters: Vec<Value>,
    is_state: bool,
}

/// A URL that no YANG module describes, what it is for, and its methods as in an `Allow` header.
type PlainRoute = [&'static str; 3];

pub fn description(plain_routes: impl Iterator<Item = PlainRoute>) -> Value {
    let mut all = Description::default();
    for top in ROOT.children {
        let mut base = Location::default();
        base.url += match is_operation(top) {
            true => "/restconf/operations",
            false => "/restconf/data",
        };
        all.add(top, &base, !matches!(top.kind, Kind::Notification));
    }
    for [url, summary, methods] in plain_routes {
        let responses = json!({ "2XX": { "description": "Done" }, "default": { "$ref": "#/components/responses/error" } });
        let described = json!({ "summary": summary, "responses": responses });
        let methods = (methods.split(", ")).filter(|it| !["HEAD", "OPTIONS"].contains(it));
        let item = methods.map(|method| (method.to_lowercase(), described.clone()));
        all.paths.insert(url.into(), item.collect());
    }
    json!({
        "openapi": "3.1.0",
        "info": {
            "title": "Tactus CNC",
            "version": env!("CARGO_PKG_VERSION"),
            "description": "RESTCONF in JSON. Each leaf is a resource too, and each resource also speaks XML.",
        },
        "security": [{ "certificate": [] }],
        "paths": all.paths,
        "components": {
            "schemas": all.schemas,
            "securitySchemes": { "certificate": { "type": "mutualTLS" } },
            "parameters": parameters(),
            "responses": { "error": errors() },
        },
    })
}

impl Description {
    /// Returns the node's schema as a member of its parent.
    fn add(&mut self, node: &'static Node, parent: &Location, is_resource: bool) -> Value {
        if node.value_type().is_some() {
            return as_member(node, leaf(node));
        }
        let (module, local) = (node.module.map_or(parent.module, |it| it.name), node.name);
        let key_names: Vec<_> = node.keys().iter().map(|key| key.name).collect();
        let mut keys = key_names.iter().map(|key| format!("{{{local}.{key}}}"));
        let (keys, equals) = (keys.join(","), if key_names.is_empty() { "" } else { "=" });
        let own = node.keys().iter().map(|key| {
            let (key, schema) = (key.name, leaf(key));
            json!({ "name": format!("{local}.{key}"), "in": "path", "required": true, "schema": schema })
        });
        let id = format!("{}.{local}", parent.id);
        let location = Location {
            url: format!("{}/{}{equals}{keys}", parent.url, node.member()),
            id: id.trim_start_matches('.').to_owned(),
            module,
            parameters: parent.parameters.iter().cloned().chain(own).collect(),
            is_state: parent.is_state || node.is_state,
        };
        let holds_resources = is_resource && !is_operation(node);
        let add = |child| (child, self.add(child, &location, holds_resources));
        let mut members = Vec::from_iter(node.children.iter().map(add));
        members.retain(|(child, _)| !is_operation(child));
        let property = |(child, schema): &(&Node, Value)| (child.member(), schema.clone());
        let properties = Value::from_iter(members.iter().map(property));
        let schema = json!({ "type": "object", "properties": properties, "required": key_names, "additionalProperties": false });
        self.schemas.insert(location.id.clone(), schema);
        let reference = format!("#/components/schemas/{}", location.id);
        let member = as_member(node, json!({ "$ref": reference }));
        if is_resource {
            let mut item = match is_operation(node) {
                true => invocation(&location, local, &members),
                false => methods(&location, local, &member, &members),
            };
            item["parameters"] = json!(location.parameters);
            self.paths.insert(location.url, item);
        }
        member
    }
}

fn is_operation(node: &Node) -> bool {
    matches!(node.kind, Kind::Operation)
}

fn leaf(node: &Node) -> Value {
    let of = node.value_type();
    let mut schema = match of.and_then(Type::json_bits) {
        Some(bits) => json!({ "type": "integer", "format": format!("uint{bits}") }),
        None if matches!(of, Some(Type::Boolean)) => json!({ "type": "boolean" }),
        None => json!({ "type": "string" }),
    };
    if let Some((of, default)) = of.zip(node.default) {
        schema["default"] = of.to_json(default);
    }
    schema
}

fn as_member(node: &Node, one: Value) -> Value {
    let mut schema = match node.is_many() {
        true => json!({ "type": "array", "items": one }),
        false => one,
    };
    if node.is_state {
        schema["readOnly"] = json!(true);
    }
    schema
}

/// A message with one of these members, each named with its module.
fn content<'a>(
    module: &str,
    members: impl IntoIterator<Item = (impl AsRef<str>, &'a Value)>,
) -> Value {
    let qualified = |name: &str| match name.contains(':') {
        true => name.to_owned(),
        false => format!("{module}:{name}"),
    };
    let members = members.into_iter();
    let properties =
        Map::from_iter(members.map(|(name, it)| (qualified(name.as_ref()), it.clone())));
    let schema = json!({ "type": "object", "properties": properties, "maxProperties": 1, "additionalProperties": false });
    json!({ Format::Json.media_type(): { "schema": schema } })
}

fn method(
    location: &Location,
    verb: &str,
    noun: &str,
    parameters: &[&str],
    mut responses: Value,
) -> Value {
    responses["default"] = json!({ "$ref": "#/components/responses/error" });
    let reference = |name| json!({ "$ref": format!("#/components/parameters/{name}") });
    json!({
        "operationId": format!("{}.{}", verb.to_lowercase().replace(' ', "-"), location.id),
        "summary": format!("{verb} {noun}"),
        "tags": [location.module],
        "parameters": parameters.iter().map(reference).collect::<Value>(),
        "responses": responses,
    })
}

fn invocation(location: &Location, name: &str, members: &[(&Node, Value)]) -> Value {
    let part = |name| {
        let named = members.iter().filter(|it| it.0.name == name);
        content(location.module, named.map(|it| (name, &it.1)))
    };
    let responses = json!({ "200": { "description": "Its output", "content": part("output") } });
    let mut post = method(location, "Invoke", name, &[], responses);
    post["requestBody"] = json!({ "content": part("input") });
    json!({ "post": post })
}

fn methods(location: &Location, name: &str, schema: &Value, members: &[(&Node, Value)]) -> Value {
    let whole = content(location.module, [(name, schema)]);
    let found = json!({ "200": { "description": "The node", "content": whole } });
    let mut item =
        json!({ "get": method(location, "Read", name, &["content", "depth", "fields"], found) });
    if location.is_state {
        return item;
    }
    let children = members.iter().filter(|it| !it.0.is_state);
    let children = children.map(|(child, schema)| (child.member(), schema));
    let children = content(location.module, children);
    let done = json!({ "2XX": { "description": "Stored. In a dry run, what would happen" } });
    for (key, verb, body) in [
        ("put", "Replace", Some(whole.clone())),
        ("patch", "Merge into", Some(whole.clone())),
        ("post", "Create in", Some(children)),
        ("delete", "Delete", None),
    ] {
        item[key] = method(location, verb, name, &["If-Match", DRY_RUN], done.clone());
        if let Some(body) = body {
            item[key]["requestBody"] = json!({ "required": true, "content": body });
        }
    }
    item
}

fn parameters() -> Value {
    let dry_run = "With true, changes nothing and shows what the bridges would be sent";
    let if_match = "The ETag that the resource must still have";
    let all = [
        ("content", "query", "config, nonconfig or all"),
        ("depth", "query", "How many levels to return"),
        ("fields", "query", "The nodes to return, as in a(b;c/d)"),
        (DRY_RUN, "query", dry_run),
        ("If-Match", "header", if_match),
    ];
    let mut described = json!({});
    for (name, place, description) in all {
        described[name] = json!({ "name": name, "in": place, "description": description });
        described[name]["schema"] = json!({ "type": "string" });
    }
    described
}

fn errors() -> Value {
    let leaves = ["type", "tag", "path", "message"]
        .map(|it| (format!("error-{it}"), json!({ "type": "string" })));
    let error = json!({ "type": "array", "items": { "type": "object", "properties": Value::from_iter(leaves) } });
    let errors = json!({ "type": "object", "properties": { "error": error } });
    json!({ "description": "Nothing was changed", "content": content("ietf-restconf", [("errors", &errors)]) })
}
