use std::fs;
use std::path::Path;

use cnc_api::audit::{Actor, Entry, Outcome};
use cnc_store::Access;
use rusqlite::Connection;
use uni_model::uni;

use super::*;
use crate::intent::{self, Edit, Intent, Record};

const KEEP: Retention = Retention { plans: 9, audit: 3 };

fn edits() -> Vec<Edit> {
    let (owner, id) = (
        intent::Owner::new("plant", "cell"),
        "02-00-00-00-00-01:00-01",
    );
    let request = uni::Stream::new(id.parse().unwrap(), Default::default(), Vec::new());
    vec![
        Edit::Domain {
            id: "plant".into(),
            enabled: Some(true),
        },
        Edit::Cuc(owner.clone()),
        Edit::stream(Record::new(owner, request)),
        Edit::IssuedIds(4711),
    ]
}

fn write(store: &mut Store, edits: Vec<Edit>, noted: Option<&Entry>) -> Result<bool, Error> {
    let batch = Batch {
        edits,
        ..Batch::default()
    };
    batch.write(store, noted, KEEP)
}

fn load(path: &Path) -> Result<Contents, Error> {
    Contents::load(&mut Store::file(path, Access::Serve)?)
}

/// A folder, and in it a closed store with `edits`.
fn filled() -> (tempfile::TempDir, std::path::PathBuf) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("new/cnc.sqlite");
    write(
        &mut Store::file(&path, Access::Serve).unwrap(),
        edits(),
        None,
    )
    .unwrap();
    (folder, path)
}

fn refusal(path: &Path) -> String {
    let before = fs::read(path).unwrap();
    let error = load(path).unwrap_err().to_string();
    assert!(fs::read(path).unwrap() == before, "the file was touched");
    error
}

#[test]
fn what_was_written_is_there_after_opening_again() {
    let ((_folder, path), mut expected) = (filled(), Intent::default());
    edits().into_iter().for_each(|edit| expected.apply(edit));
    assert_eq!(load(&path).unwrap().intent, expected);
}

#[test]
fn a_batch_that_fails_at_its_last_row_leaves_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("cnc.sqlite");
    let mut store = Store::file(&path, Access::Serve).unwrap();
    let trap = "CREATE TRIGGER trap BEFORE INSERT ON entry WHEN new.kind = 'stream' BEGIN SELECT raise(FAIL, 'no'); END";
    Connection::open(&path)
        .unwrap()
        .execute_batch(trap)
        .unwrap();
    assert!(write(&mut store, edits(), None).is_err());
    assert_eq!(Contents::load(&mut store).unwrap(), Contents::default());
}

#[test]
fn a_newer_format_is_refused_untouched() {
    let (_folder, path) = filled();
    Connection::open(&path)
        .unwrap()
        .pragma_update(None, "user_version", 3)
        .unwrap();
    assert!(refusal(&path).contains("version 3"));
}

#[test]
fn other_files_are_refused_untouched() {
    let folder = tempfile::tempdir().unwrap();
    let [database, text] = ["orders.sqlite", "notes.txt"].map(|it| folder.path().join(it));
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

/// Unused space may be spoilt without harm. The first page has the schema, whose comments are such space.
#[test]
fn no_spoilt_octet_and_no_cut_is_read_as_other_contents() {
    let (_folder, path) = filled();
    let (whole, expected) = (fs::read(&path).unwrap(), load(&path).unwrap());
    let used = (0..whole.len()).filter(|at| whole[*at] != 0 && (*at < 100 || *at >= 4096));
    let spoilt = used.map(|at| [&whole[..at], &[whole[at] ^ 1], &whole[at + 1..]].concat());
    let cut = (1..whole.len() / 2048).map(|it| whole[..it * 2048].to_vec());
    let mut refused = 0;
    for bytes in spoilt.chain(cut) {
        fs::write(&path, bytes).unwrap();
        match load(&path) {
            Ok(contents) => assert_eq!(contents, expected),
            Err(_) => refused += 1,
        }
    }
    assert!(refused > 300, "{refused}");
    let at = whole.windows(4).position(|it| it == b"4711").unwrap();
    fs::write(&path, [&whole[..at], b"5", &whole[at + 1..]].concat()).unwrap();
    assert!(refusal(&path).contains("damaged (the issued-ids row"));
}

#[test]
fn an_empty_file_is_damaged_unless_its_making_was_cut_short() {
    let (_folder, path) = filled();
    let [log, being_made] = ["sqlite-wal", "sqlite.new"].map(|it| path.with_extension(it));
    fs::write(&path, "").unwrap();
    fs::write(&log, "its latest changes").unwrap();
    assert!(refusal(&path).contains("damaged (nothing is in it)"));
    assert!(log.exists());
    fs::write(&being_made, "").unwrap();
    assert_eq!(load(&path).unwrap(), Contents::default());
    assert!(!being_made.exists());
}

#[test]
fn the_audit_log_keeps_its_latest_entries() {
    let (_folder, path) = filled();
    let mut store = Store::file(&path, Access::Serve).unwrap();
    for number in 1..=11 {
        let entry = Entry::new(number, Actor::default(), Outcome::Done, Vec::new());
        write(&mut store, Vec::new(), Some(&entry)).unwrap();
    }
    let mut numbers = |before, most| {
        Vec::from_iter(
            stored::audit(&mut store, before, most)
                .unwrap()
                .iter()
                .map(|it| it.number),
        )
    };
    assert_eq!(
        (numbers(99, 99), numbers(11, 1)),
        (vec![11, 10, 9], vec![10])
    );
    assert_eq!(Contents::load(&mut store).unwrap().audited, 11);
}

#[test]
fn a_restore_ends_the_term_of_whoever_has_the_file_open() {
    let (_folder, path) = filled();
    let [mut running, mut visitor] = [(); 2].map(|()| Store::file(&path, Access::Serve).unwrap());
    let (snapshot, _) = Snapshot::take(&mut visitor).unwrap();
    snapshot.restore(&mut visitor, true, &[], |_| None).unwrap();
    assert!(matches!(
        write(&mut running, edits(), None),
        Err(Error::Deposed)
    ));
}

#[test]
fn a_restore_keeps_the_longer_of_two_logs_with_one_past() {
    let (_folder, path) = filled();
    let mut store = Store::file(&path, Access::Serve).unwrap();
    let mut after = |number| {
        let entry = Entry::new(number, Actor::default(), Outcome::Done, Vec::new());
        write(&mut store, Vec::new(), Some(&entry)).unwrap();
        [(); 2].map(|()| Snapshot::take(&mut store).unwrap().0.0)
    };
    let ([earlier, earlier_too], [later, later_too]) = (after(1), after(2));
    for (present, backup) in [(earlier, later), (later_too, earlier_too)] {
        let merged = merge::restored(present, backup, true, &[], |_| None).unwrap();
        assert_eq!(rows::contents(&merged).unwrap().audited, 2);
    }
}
