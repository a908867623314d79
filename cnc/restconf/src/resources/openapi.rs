//! The API in OpenAPI 3.1, made from the same outline that requests are checked by.

use cnc_api::DRY_RUN;
use serde_json::{Map, Value, json};

use super::route::PLAIN_ROUTES;
use crate::data::schema::{Kind, Node, ROOT};
use crate::media::Format;

#[derive(Default)]
struct Description {
    paths: Map<String, Value>,
    schemas: Map<String, Value>,
}

/// A resource: where it is, and what its URL needs.
#[derive(Clone, Default)]
struct Place {
    url: String,
    /// The name of its schema.
    id: String,
    module: &'static str,
    parameters: Vec<Value>,
    is_state: bool,
}

pub fn description() -> Value {
    let mut all = Description::default();
    for top in &ROOT.children {
        let base = if top.kind == Kind::Operation {
            "operations"
        } else {
            "data"
        };
        let url = format!("/restconf/{base}");
        all.add(
            top,
            &Place {
                url,
                ..Place::default()
            },
            top.kind != Kind::Notification,
        );
    }
    for (url, summary, resource) in PLAIN_ROUTES {
        let responses = json!({ "2XX": { "description": "Done" }, "default": { "$ref": "#/components/responses/error" } });
        let methods =
            (resource().methods().split(", ")).filter(|it| !["HEAD", "OPTIONS"].contains(it));
        let described = |it: &str| {
            (
                it.to_lowercase(),
                json!({ "summary": summary, "responses": responses }),
            )
        };
        all.paths
            .insert((*url).into(), methods.map(described).collect());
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
    fn add(&mut self, node: &'static Node, parent: &Place, is_resource: bool) -> Value {
        if matches!(node.kind, Kind::Leaf | Kind::LeafList) {
            return as_member(node, leaf(node));
        }
        let (module, local) = node
            .name
            .split_once(':')
            .unwrap_or((parent.module, node.name));
        let keys: Vec<_> = node
            .keys
            .iter()
            .map(|key| format!("{{{local}.{key}}}"))
            .collect();
        let keys = if keys.is_empty() {
            String::new()
        } else {
            format!("={}", keys.join(","))
        };
        let own = (node.keys.iter()).map(|key| {
            let schema = node.child(key).map(leaf);
            json!({ "name": format!("{local}.{key}"), "in": "path", "required": true, "schema": schema })
        });
        let place = Place {
            url: format!("{}/{}{keys}", parent.url, node.name),
            id: [parent.id.as_str(), local]
                .join(".")
                .trim_start_matches('.')
                .to_owned(),
            module,
            parameters: parent.parameters.iter().cloned().chain(own).collect(),
            is_state: parent.is_state || node.is_state,
        };
        let holds_resources = is_resource && node.kind != Kind::Operation;
        let members = node
            .children
            .iter()
            .map(|it| (it, self.add(it, &place, holds_resources)));
        let members: Vec<_> = members
            .filter(|(it, _)| it.kind != Kind::Operation)
            .collect();
        let properties: Map<_, _> = members
            .iter()
            .map(|(it, schema)| (it.name.into(), schema.clone()))
            .collect();
        let schema = json!({ "type": "object", "properties": properties, "required": node.keys, "additionalProperties": false });
        self.schemas.insert(place.id.clone(), schema);
        let member = as_member(
            node,
            json!({ "$ref": format!("#/components/schemas/{}", place.id) }),
        );
        if is_resource {
            let mut item = match node.kind {
                Kind::Operation => invocation(&place, local, &members),
                _ => methods(&place, local, &member, &members),
            };
            item["parameters"] = json!(place.parameters);
            self.paths.insert(place.url, item);
        }
        member
    }
}

fn leaf(node: &Node) -> Value {
    let mut schema = match node.base {
        "boolean" => json!({ "type": "boolean" }),
        base if node.is_number() => json!({ "type": "integer", "format": base }),
        _ => json!({ "type": "string" }),
    };
    if let Some(default) = node.default_value() {
        schema["default"] = default;
    }
    schema
}

fn as_member(node: &Node, one: Value) -> Value {
    let mut schema = if node.is_many() {
        json!({ "type": "array", "items": one })
    } else {
        one
    };
    if node.is_state {
        schema["readOnly"] = json!(true);
    }
    schema
}

/// A message with one of these members, each named with its module.
fn content<'a>(module: &str, members: impl IntoIterator<Item = (&'a str, &'a Value)>) -> Value {
    let qualified = |name: &str| {
        if name.contains(':') {
            name.to_owned()
        } else {
            format!("{module}:{name}")
        }
    };
    let properties: Map<_, _> = members
        .into_iter()
        .map(|(name, it)| (qualified(name), it.clone()))
        .collect();
    let schema = json!({ "type": "object", "properties": properties, "maxProperties": 1, "additionalProperties": false });
    json!({ Format::Json.media_type(): { "schema": schema } })
}

fn method(
    place: &Place,
    verb: &str,
    noun: &str,
    parameters: &[&str],
    mut responses: Value,
) -> Value {
    responses["default"] = json!({ "$ref": "#/components/responses/error" });
    let parameters = parameters
        .iter()
        .map(|it| json!({ "$ref": format!("#/components/parameters/{it}") }));
    json!({
        "operationId": format!("{}.{}", verb.to_lowercase().replace(' ', "-"), place.id),
        "summary": format!("{verb} {noun}"),
        "tags": [place.module],
        "parameters": parameters.collect::<Value>(),
        "responses": responses,
    })
}

fn invocation(place: &Place, name: &str, members: &[(&Node, Value)]) -> Value {
    let part = |name| {
        content(
            place.module,
            members
                .iter()
                .filter(|it| it.0.name == name)
                .map(|it| (name, &it.1)),
        )
    };
    let responses = json!({ "200": { "description": "Its output", "content": part("output") } });
    let mut post = method(place, "Invoke", name, &[], responses);
    post["requestBody"] = json!({ "content": part("input") });
    json!({ "post": post })
}

fn methods(place: &Place, name: &str, schema: &Value, members: &[(&Node, Value)]) -> Value {
    let whole = content(place.module, [(name, schema)]);
    let found = json!({ "200": { "description": "The node", "content": whole } });
    let mut item =
        json!({ "get": method(place, "Read", name, &["content", "depth", "fields"], found) });
    if place.is_state {
        return item;
    }
    let children = members
        .iter()
        .filter(|it| !it.0.is_state)
        .map(|it| (it.0.name, &it.1));
    let done = json!({ "2XX": { "description": "Stored. In a dry run, what would happen" } });
    for (key, verb, body) in [
        ("put", "Replace", Some(whole.clone())),
        ("patch", "Merge into", Some(whole.clone())),
        ("post", "Create in", Some(content(place.module, children))),
        ("delete", "Delete", None),
    ] {
        item[key] = method(place, verb, name, &["If-Match", DRY_RUN], done.clone());
        if let Some(body) = body {
            item[key]["requestBody"] = json!({ "required": true, "content": body });
        }
    }
    item
}

fn parameters() -> Value {
    let all = [
        ("content", "query", "config, nonconfig or all"),
        ("depth", "query", "How many levels to return"),
        ("fields", "query", "The nodes to return, as in a(b;c/d)"),
        (
            DRY_RUN,
            "query",
            "With true, changes nothing and shows what the bridges would be sent",
        ),
        (
            "If-Match",
            "header",
            "The ETag that the resource must still have",
        ),
    ];
    let described = |(name, place, description)| {
        (
            name,
            json!({ "name": name, "in": place, "description": description, "schema": { "type": "string" } }),
        )
    };
    all.into_iter().map(described).collect()
}

fn errors() -> Value {
    let leaves = ["type", "tag", "path", "message"]
        .map(|it| (format!("error-{it}"), json!({ "type": "string" })));
    let error = json!({ "type": "array", "items": { "type": "object", "properties": Value::from_iter(leaves) } });
    let errors = json!({ "type": "object", "properties": { "error": error } });
    json!({ "description": "Nothing was changed", "content": content("ietf-restconf", [("errors", &errors)]) })
}
