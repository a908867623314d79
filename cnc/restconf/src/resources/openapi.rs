//! The API in OpenAPI 3.1, made from the same outline that requests are checked by.

use cnc_api::DRY_RUN;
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

/// A URL that no YANG module describes.
pub struct PlainRoute {
    pub url: &'static str,
    pub summary: &'static str,
    /// As in an `Allow` header.
    pub methods: &'static str,
}

pub fn description(plain_routes: impl Iterator<Item = PlainRoute>) -> Value {
    let mut all = Description::default();
    for top in ROOT.children {
        let base = if is_operation(top) {
            "operations"
        } else {
            "data"
        };
        let url = format!("/restconf/{base}");
        all.add(
            top,
            &Location {
                url,
                ..Location::default()
            },
            !matches!(top.kind, Kind::Notification),
        );
    }
    for PlainRoute {
        url,
        summary,
        methods,
    } in plain_routes
    {
        let responses = json!({ "2XX": { "description": "Done" }, "default": { "$ref": "#/components/responses/error" } });
        let methods = (methods.split(", ")).filter(|it| !["HEAD", "OPTIONS"].contains(it));
        let described = |method: &str| {
            (
                method.to_lowercase(),
                json!({ "summary": summary, "responses": responses }),
            )
        };
        all.paths
            .insert(url.into(), methods.map(described).collect());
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
        let keys: Vec<_> = key_names
            .iter()
            .map(|key| format!("{{{local}.{key}}}"))
            .collect();
        let keys = if keys.is_empty() {
            String::new()
        } else {
            format!("={}", keys.join(","))
        };
        let own = node.keys().iter().map(|key| {
            let (key, schema) = (key.name, leaf(key));
            json!({ "name": format!("{local}.{key}"), "in": "path", "required": true, "schema": schema })
        });
        let location = Location {
            url: format!("{}/{}{keys}", parent.url, node.member()),
            id: [parent.id.as_str(), local]
                .join(".")
                .trim_start_matches('.')
                .to_owned(),
            module,
            parameters: parent.parameters.iter().cloned().chain(own).collect(),
            is_state: parent.is_state || node.is_state,
        };
        let holds_resources = is_resource && !is_operation(node);
        let members = node
            .children
            .iter()
            .map(|child| (child, self.add(child, &location, holds_resources)));
        let members: Vec<_> = members.filter(|(child, _)| !is_operation(child)).collect();
        let properties: Map<_, _> = members
            .iter()
            .map(|(child, schema)| (child.member().into(), schema.clone()))
            .collect();
        let schema = json!({ "type": "object", "properties": properties, "required": key_names, "additionalProperties": false });
        self.schemas.insert(location.id.clone(), schema);
        let member = as_member(
            node,
            json!({ "$ref": format!("#/components/schemas/{}", location.id) }),
        );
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
fn content<'a>(
    module: &str,
    members: impl IntoIterator<Item = (impl AsRef<str>, &'a Value)>,
) -> Value {
    let qualified = |name: &str| {
        if name.contains(':') {
            name.to_owned()
        } else {
            format!("{module}:{name}")
        }
    };
    let properties: Map<_, _> = members
        .into_iter()
        .map(|(name, schema)| (qualified(name.as_ref()), schema.clone()))
        .collect();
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
    let parameters = parameters
        .iter()
        .map(|name| json!({ "$ref": format!("#/components/parameters/{name}") }));
    json!({
        "operationId": format!("{}.{}", verb.to_lowercase().replace(' ', "-"), location.id),
        "summary": format!("{verb} {noun}"),
        "tags": [location.module],
        "parameters": parameters.collect::<Value>(),
        "responses": responses,
    })
}

fn invocation(location: &Location, name: &str, members: &[(&Node, Value)]) -> Value {
    let part = |name| {
        content(
            location.module,
            members
                .iter()
                .filter(|it| it.0.name == name)
                .map(|it| (name, &it.1)),
        )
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
    let children = members
        .iter()
        .filter(|it| !it.0.is_state)
        .map(|(child, schema)| (child.member(), schema));
    let done = json!({ "2XX": { "description": "Stored. In a dry run, what would happen" } });
    for (key, verb, body) in [
        ("put", "Replace", Some(whole.clone())),
        ("patch", "Merge into", Some(whole.clone())),
        (
            "post",
            "Create in",
            Some(content(location.module, children)),
        ),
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
