//! The CNC's outline of its modules, derived anew by libyang. `INSTA_UPDATE=always` rewrites it.

use std::fmt::Write;
use std::{env, fs};

use test_support::{need, repository, yang_dir};
use yang5::context::{Context, ContextFlags};
use yang5::schema::{DataValueType, SchemaNode, SchemaNodeKind as Kind};

const MODULES: [&str; 6] = [
    "ieee802-dot1q-cnc-config",
    "tactus-topology",
    "tactus-plan",
    "tactus-device",
    "ietf-yang-library",
    "ietf-restconf-monitoring",
];

/// What a node takes over from above.
#[derive(Clone, Default)]
struct Above {
    depth: usize,
    module: String,
    /// Nothing in here is marked as state.
    is_settled: bool,
    choice: String,
    case: Option<String>,
}

fn outline(node: &SchemaNode, above: &Above, text: &mut String) {
    let mut below = above.clone();
    match node.kind() {
        Kind::Choice => below.choice = node.name().into(),
        Kind::Case => below.case = Some(format!("{}/{}", above.choice, node.name())),
        _ => {
            below = Above {
                depth: above.depth + 1,
                module: node.module().name().into(),
                is_settled: above.is_settled || !node.is_config(),
                ..Above::default()
            };
            let module = if below.module == above.module {
                String::new()
            } else {
                below.module.clone() + ":"
            };
            let indent = "  ".repeat(above.depth);
            writeln!(text, "{indent}{module}{}", line(node, above)).unwrap();
        }
    }
    for child in node.all_children() {
        outline(&child, &below, text);
    }
}

fn line(node: &SchemaNode, above: &Above) -> String {
    let base = || {
        let own = node.leaf_type().unwrap();
        match own
            .leafref_real_type()
            .map_or(own.base_type(), |it| it.base_type())
        {
            DataValueType::Bool => "boolean".into(),
            other => format!("{other:?}").to_lowercase(),
        }
    };
    let keys: Vec<_> = node.list_keys().map(|it| it.name().to_owned()).collect();
    let kind = match node.kind() {
        Kind::List => Some(format!("list={}", keys.join(","))),
        Kind::Leaf => Some(format!("leaf={}", base())),
        Kind::LeafList => Some(format!("leaf-list={}", base())),
        Kind::Rpc | Kind::Action => Some("operation".into()),
        Kind::Notification => Some("notification".into()),
        Kind::Container if !node.is_np_container() => Some("presence".into()),
        _ => None,
    };
    let has_default = node.kind() == Kind::Leaf && node.has_default();
    let words = [
        Some(node.name().to_owned()),
        kind,
        (node.is_state() && !above.is_settled).then(|| "state".into()),
        (node.is_config() && node.is_user_ordered()).then(|| "ordered".into()),
        above.case.as_ref().map(|it| format!("case={it}")),
        has_default.then(|| {
            format!(
                "default={}",
                node.default_value_canonical().unwrap().unwrap()
            )
        }),
    ];
    words.into_iter().flatten().collect::<Vec<_>>().join(" ")
}

#[test]
fn the_outline_is_that_of_the_modules() {
    let mut context = Context::new(ContextFlags::DISABLE_SEARCHDIR_CWD).unwrap();
    for set in ["published", "profiles"] {
        context.set_searchdir(need!(yang_dir()).join(set)).unwrap();
    }
    context.set_searchdir(repository().join("yang")).unwrap();
    for name in ["tactus-uni", "iecieee60802-cnc-config"]
        .into_iter()
        .chain(MODULES)
    {
        context.load_module(name, None, &[]).unwrap();
    }
    for name in MODULES {
        let (module, mut text) = (context.get_module_implemented(name).unwrap(), String::new());
        // The CNC's modules never change while it runs, so the library sends no notification.
        let is_sent =
            |it: &SchemaNode| it.kind() != Kind::Notification || name != "ietf-yang-library";
        for top in (module
            .data()
            .chain(module.rpcs())
            .chain(module.notifications()))
        .filter(is_sent)
        {
            outline(&top, &Above::default(), &mut text);
        }
        let folder = match name {
            "ietf-yang-library" => "support/yang-tree/src",
            _ => "cnc/restconf/src/data/outline",
        };
        let file = repository().join(format!("{folder}/{name}.txt"));
        if env::var_os("INSTA_UPDATE").is_some_and(|it| it == "always") {
            fs::write(&file, &text).unwrap();
        }
        assert_eq!(fs::read_to_string(file).unwrap(), text, "{name}");
    }
}
