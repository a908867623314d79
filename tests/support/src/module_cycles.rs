//! Keeps the top modules of each crate free of import cycles. Between crates, cargo does that.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

use proc_macro2::{Delimiter, TokenStream, TokenTree};

use crate::repository;

/// Stands for the items that `lib.rs` or `main.rs` defines itself.
const ROOT: &str = "the crate's root";

fn tokens_of(file: &Path) -> Vec<TokenTree> {
    let text = fs::read_to_string(file).unwrap_or_else(|error| panic!("{file:?}: {error}"));
    Vec::from_iter(text.parse::<TokenStream>().unwrap())
}

fn is(token: &TokenTree, text: &str) -> bool {
    !matches!(token, TokenTree::Group(_)) && token.to_string() == text
}

fn braced(token: &TokenTree) -> Option<Vec<TokenTree>> {
    match token {
        TokenTree::Group(group) if group.delimiter() == Delimiter::Brace => {
            Some(Vec::from_iter(group.stream()))
        }
        _ => None,
    }
}

/// What follows a leading `word::`.
fn after<'a>(word: &str, tokens: &'a [TokenTree]) -> Option<&'a [TokenTree]> {
    match tokens {
        [first, a, b, rest @ ..] if is(first, word) && is(a, ":") && is(b, ":") => Some(rest),
        _ => None,
    }
}

/// The items of a module, without those that only tests or fuzzing compile.
fn items(tokens: &[TokenTree]) -> impl Iterator<Item = &[TokenTree]> {
    let is_for_tests = |token: &TokenTree| {
        ["[cfg(test)]", "[cfg(fuzzing)]"].contains(&token.to_string().replace(' ', "").as_str())
    };
    tokens
        .split_inclusive(|token| is(token, ";") || braced(token).is_some())
        .filter(move |item| !item.iter().any(is_for_tests))
}

/// The name and the contents of the module that an item declares.
fn module(item: &[TokenTree], folder: &Path) -> Option<(String, Vec<TokenTree>)> {
    let [.., keyword, name, body] = item else {
        return None;
    };
    is(keyword, "mod").then(|| {
        let files = [format!("{name}.rs"), format!("{name}/mod.rs")].map(|it| folder.join(it));
        let file = files.iter().find(|it| it.exists());
        let contents = braced(body).or_else(|| file.map(|it| tokens_of(it)));
        (name.to_string(), contents.unwrap())
    })
}

/// The names that paths take from the crate's root, in code so many modules below it.
fn names_from_root(tokens: &[TokenTree], depth: usize, names: &mut BTreeSet<String>) {
    for (at, token) in tokens.iter().enumerate() {
        if let TokenTree::Group(group) = token {
            names_from_root(&Vec::from_iter(group.stream()), depth, names);
        }
        let climbed = (0..depth).try_fold(&tokens[at..], |rest, _| after("super", rest));
        if let Some([next, ..]) = after("crate", &tokens[at..]).or(climbed) {
            let list = braced(next).unwrap_or_else(|| vec![next.clone()]);
            let firsts = list.split(|it| is(it, ",")).filter_map(<[_]>::first);
            names.extend(firsts.map(ToString::to_string));
        }
    }
}

/// The same for a module with all that it contains.
fn imports(tokens: &[TokenTree], folder: &Path, depth: usize, names: &mut BTreeSet<String>) {
    for item in items(tokens) {
        match module(item, folder) {
            Some((name, contents)) => imports(&contents, &folder.join(name), depth + 1, names),
            None => names_from_root(item, depth, names),
        }
    }
}

/// The identifiers that `wanted` takes, given the tokens from each one on.
fn identifiers(tokens: &[TokenTree], wanted: &dyn Fn(&[TokenTree]) -> bool) -> Vec<String> {
    let at_each = tokens.iter().enumerate().map(|(at, token)| match token {
        TokenTree::Group(group) => identifiers(&Vec::from_iter(group.stream()), wanted),
        TokenTree::Ident(name) if wanted(&tokens[at..]) => vec![name.to_string()],
        _ => vec![],
    });
    at_each.flatten().collect()
}

/// Each top module of a crate, and the others that it uses.
fn uses(root_file: &Path) -> BTreeMap<String, BTreeSet<String>> {
    let folder = root_file.parent().unwrap();
    let root = tokens_of(root_file);
    let mut names_used = BTreeMap::<String, BTreeSet<String>>::new();
    let mut homes = BTreeMap::new();
    for item in items(&root) {
        if let Some((name, contents)) = module(item, folder) {
            let names = names_used.entry(name.clone()).or_default();
            imports(&contents, &folder.join(&name), 1, names);
            homes.insert(name.clone(), name);
        } else if let Some(keyword) = item.iter().position(|it| is(it, "use")) {
            let path = &item[keyword + 1..];
            let path = (after("crate", path).or(after("self", path))).unwrap_or(path);
            let ends_a_path =
                |rest: &[TokenTree]| rest.get(1).is_none_or(|it| is(it, ",") || is(it, ";"));
            for name in identifiers(path, &ends_a_path) {
                homes.entry(name).or_insert_with(|| path[0].to_string());
            }
        } else {
            let is_an_item = |rest: &[TokenTree]| {
                let name = rest[0].to_string();
                name.starts_with(char::is_uppercase)
                    || after(&name, rest).is_some()
                    || matches!(rest.get(1), Some(TokenTree::Group(_)))
            };
            let names = names_used.entry(ROOT.to_owned()).or_default();
            names.extend(identifiers(item, &is_an_item));
        }
    }
    let home_of = |name: &String| homes.get(name).cloned().unwrap_or(ROOT.to_owned());
    let to_modules = |(user, names): (String, BTreeSet<String>)| {
        let used = names.iter().map(home_of).filter(|it| *it != user).collect();
        (user, used)
    };
    names_used.into_iter().map(to_modules).collect()
}

/// The imports that lie on a cycle.
fn cyclic_imports(root_file: &Path) -> Vec<String> {
    let uses = uses(root_file);
    let reaches = |from: &String, to: &String| {
        let (mut seen, mut next) = (BTreeSet::new(), vec![from]);
        while let Some(module) = next.pop() {
            let used = uses.get(module).into_iter().flatten();
            next.extend(used.filter(|it| seen.insert(*it)));
        }
        seen.contains(to)
    };
    let imports = uses
        .iter()
        .flat_map(|(user, used)| used.iter().map(move |it| (user, it)));
    imports
        .filter(|(user, used)| reaches(used, user))
        .map(|(user, used)| format!("{user} uses {used}"))
        .collect()
}

/// Each `lib.rs` and `main.rs` that is below a `src`.
fn root_files(folder: &Path, in_src: bool) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|it| it.unwrap().path());
    let in_each = paths.map(|path| match path.file_name().unwrap().to_str().unwrap() {
        "lib.rs" | "main.rs" if in_src => vec![path],
        "target" | "node_modules" => vec![],
        name if path.is_dir() && !name.starts_with('.') => {
            root_files(&path, in_src || name == "src")
        }
        _ => vec![],
    });
    in_each.flatten().collect()
}

#[test]
fn no_crate_has_a_cycle_between_its_top_modules() {
    let crates = root_files(repository(), false);
    assert!(crates.contains(&repository().join("uni-model/src/lib.rs")));
    let cycles = crates.iter().filter_map(|file| {
        let imports = cyclic_imports(file);
        (!imports.is_empty()).then(|| format!("{}: {}", file.display(), imports.join(", ")))
    });
    let cycles = Vec::from_iter(cycles);
    assert!(cycles.is_empty(), "\n{}", cycles.join("\n"));
}

#[test]
fn a_cycle_is_found_however_its_imports_are_written() {
    let with_b = |b: &str| {
        let folder = tempfile::tempdir().unwrap();
        let files = [
            (
                "lib.rs",
                "mod a; mod b; pub use self::a::{A, x::B as C}; struct R(A);",
            ),
            ("a.rs", "use crate::b::Thing;"),
            ("b.rs", b),
        ];
        for (name, text) in files {
            fs::write(folder.path().join(name), text).unwrap();
        }
        cyclic_imports(&folder.path().join("lib.rs"))
    };
    for b in [
        "use crate::a::A;",
        "use crate::{b::Thing, C};",
        "fn f() { println!(\"{}\", super::a::N); }",
        "mod inner { use super::super::A; }",
    ] {
        assert_eq!(with_b(b), ["a uses b", "b uses a"], "{b}");
    }
    assert_eq!(with_b("use crate::R;").len(), 3);
    for b in [
        "// use crate::a::A;",
        "mod inner { use super::a; }",
        "#[cfg(test)] mod tests { use crate::a::A; }",
    ] {
        assert!(with_b(b).is_empty(), "{b}");
    }
}
