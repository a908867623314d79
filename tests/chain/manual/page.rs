//! What a page of the manual shows: its blocks, and the commands in them.

use std::fs;
use std::process::{Command, Stdio};

use test_support::repository;

/// The text between two fences.
pub struct Block {
    pub language: String,
    pub text: String,
}

/// A command, and the output that the page shows under its prompt, if any.
pub struct Shown {
    pub command: String,
    pub output: String,
}

/// Every page, by its path from the repository's root.
pub fn pages() -> Vec<String> {
    let (mut found, mut folders) = (vec!["README.md".to_owned()], vec!["docs".to_owned()]);
    while let Some(folder) = folders.pop() {
        for entry in fs::read_dir(repository().join(&folder)).unwrap() {
            let entry = entry.unwrap();
            let path = format!("{folder}/{}", entry.file_name().display());
            if entry.path().is_dir() {
                folders.push(path);
            } else if path.ends_with(".md") {
                found.push(path);
            }
        }
    }
    found
}

pub fn text_of(page: &str) -> String {
    fs::read_to_string(repository().join(page)).unwrap()
}

pub fn blocks_in(text: &str) -> Vec<Block> {
    let (mut blocks, mut lines) = (Vec::new(), text.lines());
    while let Some(line) = lines.next() {
        let Some((indent, language)) = line.split_once("```") else {
            continue;
        };
        let inside = lines.by_ref().take_while(|it| it.trim() != "```");
        blocks.push(Block {
            language: language.trim().to_owned(),
            text: String::from_iter(
                inside.flat_map(|it| [it.strip_prefix(indent).unwrap_or(it), "\n"]),
            ),
        });
    }
    blocks
}

pub fn commands_in(text: &str) -> Vec<Shown> {
    blocks_in(text).iter().flat_map(Block::commands).collect()
}

impl Block {
    /// None for settings, code and output. A block whose language was forgotten counts too.
    fn commands(&self) -> Vec<Shown> {
        let has_prompts = self.text.lines().next().and_then(after_prompt).is_some();
        let starts = ["tactus ", "tactus-agent ", "curl ", "sudo ", "make "];
        let is_shell = match self.language.as_str() {
            "sh" | "bash" | "shell" | "console" => true,
            "" | "text" => starts.iter().any(|it| self.text.starts_with(it)),
            _ => false,
        };
        let (mut found, mut lines) = (Vec::<Shown>::new(), self.text.lines());
        while let Some(line) = lines.next().filter(|_| is_shell || has_prompts) {
            let mut command = match after_prompt(line) {
                Some(command) if has_prompts => command.to_owned(),
                None if has_prompts => {
                    found.last_mut().unwrap().output += &format!("{line}\n");
                    continue;
                }
                _ if line.trim().is_empty() || line.starts_with('#') => continue,
                _ => line.to_owned(),
            };
            while !is_whole(&command) {
                let more = lines.next();
                command += "\n";
                command += more.unwrap_or_else(|| panic!("bash cannot read {command}"));
            }
            let output = String::new();
            found.push(Shown { command, output });
        }
        found
    }
}

/// A prompt is `$`, perhaps after a host's name.
fn after_prompt(line: &str) -> Option<&str> {
    let (host, command) = line.split_once("$ ")?;
    let is_name = host.chars().all(|it| it.is_alphanumeric() || it == '-');
    is_name.then(|| command.trim_start())
}

/// bash only warns of a here-document that has no end yet.
fn is_whole(command: &str) -> bool {
    let mut bash = Command::new("bash");
    let read = bash.args(["-nc", command]).stdin(Stdio::null()).output();
    let read = read.unwrap();
    !command.ends_with('\\') && read.status.success() && read.stderr.is_empty()
}

/// Whether that is what was printed, but for its spacing. `…` stands for any text.
pub fn matches(shown: &str, printed: &str) -> bool {
    let [shown, printed] =
        [shown, printed].map(|it| Vec::from_iter(it.split_whitespace()).join(" "));
    let mut parts = shown.split('…').map(str::trim);
    let Some(rest) = printed.strip_prefix(parts.next().unwrap()) else {
        return false;
    };
    let Some(last) = parts.next_back() else {
        return rest.is_empty();
    };
    let rest = parts.try_fold(rest, |rest, part| Some(rest.split_once(part)?.1));
    rest.is_some_and(|it| it.ends_with(last))
}

#[test]
fn commands_are_found_in_every_kind_of_block() {
    let page = "```sh\n# why\na \\\n  b\nf() {\n  c\n}\n```\n```toml\nd = 1\n```\n```\nonly output\n```\n\
                - A list\n  ```\n  plc$ e\n  said\n  ```\n```\ntactus f\n```\n";
    let found = commands_in(page);
    assert_eq!(
        Vec::from_iter(found.iter().map(|it| (&*it.command, &*it.output))),
        [
            ("a \\\n  b", ""),
            ("f() {\n  c\n}", ""),
            ("e", "said\n"),
            ("tactus f", "")
        ]
    );
}

#[test]
fn only_an_ellipsis_lets_output_differ() {
    assert!(matches("a  1\n…\nd", "a 1\nb\nc\nd\n"));
    for shown in ["a 2\n…\nd", "a 1", "…\nc", "b\n…", "…c…b…"] {
        assert!(!matches(shown, "a 1\nb\nc\nd\n"), "{shown}");
    }
}
