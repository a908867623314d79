//! No row or column is dropped in silence.

use super::{HEADER, Origin, csv_with, read, read_from, usual_with};

const ROW: &str = "a,plc,drive,2 ms,80";

#[test]
fn a_note_s_heading_that_names_a_missing_key_is_refused() {
    for (heading, key) in [
        ("# frames", "frames"),
        ("#Frames", "frames"),
        ("# of frames per interval", "frames"),
        ("# seamless trees", "seamless-trees"),
        ("#max-latency [us]", "max-latency"),
    ] {
        let error = read(csv_with("", heading, "2")).unwrap_err();
        let start = format!("s, row 1, column A: `{heading}` may mean `{key}`");
        assert!(error.starts_with(&start), "{error}");
    }
}

#[test]
fn a_comment_with_values_is_refused() {
    for row in ["# 2 axis,plc,drive,1 ms,64", "# 2 axis,plc", "# 2,,,500"] {
        let error = read(format!("{HEADER}\n{row}\n{ROW}\n")).unwrap_err();
        assert!(error.starts_with("s, row 2, column A: `# 2"), "{error}");
    }
}

#[test]
fn what_one_hash_leaves_out_is_named_and_what_two_do_is_not() {
    for (table, place) in [
        (format!("{HEADER},@ packets\n{ROW},4\n"), "row 1, column F"),
        (
            format!("{HEADER},@ listeners\n{ROW},1\n"),
            "row 1, column F",
        ),
        (
            format!("{HEADER}\n@ axes, old ones\n{ROW}\n"),
            "row 2, column A",
        ),
    ] {
        let doubtful = read_from(Origin::File, table.replace('@', "#")).unwrap();
        assert_eq!(Ok(doubtful.read), usual_with(""));
        let [notice] = &doubtful.notices[..] else {
            panic!("{:?}", doubtful.notices)
        };
        assert!(notice.starts_with(&format!("s, {place}: ")), "{notice}");
        let sure = read_from(Origin::File, table.replace('@', "##")).unwrap();
        assert_eq!(sure.notices, [""; 0]);
    }
    let table = format!("{HEADER},## frames\n## b,plc,drive,1 ms,64,1\n{ROW},4\n");
    assert_eq!(read(table), usual_with(""));
}

#[test]
fn figures_under_no_heading_are_named_if_one_repeats() {
    let notices = |second| {
        let table = format!(",{HEADER}\n4,{ROW}\n{second},b,plc,drive,2 ms,80\n");
        read_from(Origin::File, table).unwrap().notices
    };
    assert_eq!(notices(7), [""; 0]);
    assert!(notices(4)[0].contains("this column has no heading"));
}

#[test]
fn a_row_above_the_header_is_no_title_if_it_has_values() {
    let error = read(format!("# 1,plc,drive,1 ms,64\n{HEADER}\n{ROW}\n")).unwrap_err();
    assert!(
        error.starts_with("s, row 1: this seems to be a stream"),
        "{error}"
    );
    let table = format!("b,plc,drive,1 ms,\n{HEADER}\n{ROW}\n");
    let notices = read_from(Origin::File, table).unwrap().notices;
    assert!(
        notices[0].starts_with("s, row 1: this row is above"),
        "{notices:?}"
    );
}
