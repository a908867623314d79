use std::fs;

use rusqlite::Connection;
use uni_model::uni;

use super::*;
use crate::intent::{Owner, Record};

fn edits() -> Vec<Edit> {
    let owner = Owner::new("plant", "cell");
    let request = uni::Stream::new(
        "02-00-00-00-00-01:00-01".parse().unwrap(),
        Default::default(),
        Vec::new(),
    );
    vec![
        Edit::Domain {
            id: "plant".into(),
            enabled: Some(true),
        },
        Edit::Cuc(owner.clone()),
        Edit::stream(Record::new(owner, request)),
        Edit::IssuedIds(7),
    ]
}

fn batch(edits: Vec<Edit>) -> Batch {
    Batch {
        edits,
        ..Batch::default()
    }
}

fn refusal(path: &std::path::Path) -> String {
    let before = fs::read(path).unwrap();
    let error = Sqlite::open(path, 9).err().unwrap().to_string();
    assert_eq!(fs::read(path).unwrap(), before, "the file was touched");
    error
}

#[test]
fn what_was_written_is_there_after_opening_again() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("new/cnc.sqlite");
    Sqlite::open(&path, 9)
        .unwrap()
        .write(&batch(edits()))
        .unwrap();
    let mut expected = Intent::default();
    edits().into_iter().for_each(|edit| expected.apply(edit));
    assert_eq!(
        Sqlite::open(&path, 9).unwrap().load().unwrap().intent,
        expected
    );
}

#[test]
fn a_batch_that_fails_leaves_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let mut store = Sqlite::open(&folder.path().join("cnc.sqlite"), 9).unwrap();
    let orphan = Edit::Cuc(Owner::new("no such domain", "cell"));
    assert!(
        store
            .write(&batch([edits(), vec![orphan]].concat()))
            .is_err()
    );
    assert_eq!(store.load().unwrap(), Contents::default());
}

#[test]
fn a_newer_schema_is_refused_untouched() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("cnc.sqlite");
    drop(Sqlite::open(&path, 9).unwrap());
    Connection::open(&path)
        .unwrap()
        .pragma_update(None, "user_version", 2)
        .unwrap();
    assert!(refusal(&path).contains("version 2"));
}

#[test]
fn other_files_are_refused_untouched() {
    let folder = tempfile::tempdir().unwrap();
    let (database, text) = (
        folder.path().join("orders.sqlite"),
        folder.path().join("notes.txt"),
    );
    Connection::open(&database)
        .unwrap()
        .execute_batch("CREATE TABLE orders (id)")
        .unwrap();
    fs::write(
        &text,
        "This is no database, and it is long enough for SQLite to say so.",
    )
    .unwrap();
    assert!(refusal(&database).contains("another program's"));
    assert!(refusal(&text).contains("not a database"));
}

#[test]
fn only_one_cnc_at_a_time_has_the_store() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("cnc.sqlite");
    let _first = Sqlite::open(&path, 9).unwrap();
    assert!(refusal(&path).contains("another CNC"));
}
