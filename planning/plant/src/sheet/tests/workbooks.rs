//! What only a workbook can hold, or be.

use std::io::{self, Cursor, Read};

use rust_xlsxwriter::{Format, Formula, Workbook, Worksheet};
use zip::{ZipWriter, write::SimpleFileOptions};

use super::{USUAL, read, usual_with};
use crate::sheet::package::MOST_MEGABYTES;

/// The usual stream in A1:E2, and then whatever `change` does.
fn workbook<T>(change: impl FnOnce(&mut Worksheet) -> Result<&mut Worksheet, T>) -> Workbook {
    let mut workbook = Workbook::new();
    let sheet = workbook.add_worksheet();
    sheet.write_row(0, 0, USUAL.map(|it| it.0)).unwrap();
    sheet.write_row(1, 0, USUAL.map(|it| it.2)).unwrap();
    assert!(change(sheet).is_ok());
    workbook
}

fn saved(mut workbook: Workbook) -> Vec<u8> {
    workbook.save_to_buffer().unwrap()
}

fn with_interval(heading: &str, number: f64, format: &str) -> Vec<u8> {
    let format = Format::new().set_num_format(format);
    saved(workbook(|sheet| {
        sheet
            .write(0, 3, heading)?
            .write_with_format(1, 3, number, &format)
    }))
}

#[test]
fn a_number_counts_as_stored_with_the_unit_that_it_shows() {
    for (heading, number, format, interval) in [
        ("interval [us]", 15.625, "0", "15625 ns"),
        ("interval [ms]", 0.1 + 0.2, "General", "300 us"),
        ("interval [s]", 1.25e-4, "0.00E+00", "125 us"),
        ("interval [us]", 1000.0, "#,##0_);[Red](#,##0)", "1 ms"),
        ("interval [us]", 2.0, "0.0 \"ms\"", "2 ms"),
        (
            "interval",
            1500.0,
            "[>1000][Red]#,##0\" us\";0\" us\"",
            "1500 us",
        ),
        ("interval", 250.0, "0\\ \\µ\\s", "250 us"),
    ] {
        let same = usual_with(&format!("interval = \"{interval}\""));
        assert_eq!(
            read(with_interval(heading, number, format)),
            same,
            "{format}"
        );
    }
}

#[test]
fn what_a_spreadsheet_may_have_mangled_is_refused() {
    let struck = Format::new().set_font_strikethrough();
    let failed = Formula::new("=1/0").set_result("#DIV/0!");
    for (bytes, problem) in [
        (
            with_interval("interval [ms]", 45_413.0, "d-mmm"),
            "D: interval: the spreadsheet has made a date",
        ),
        (
            with_interval("interval [ms]", 0.5, "0%"),
            "D: interval: expected a time",
        ),
        (
            with_interval("interval [us]", 500.0, "0.0,\"ms\""),
            "D: interval: its format scales it",
        ),
        (
            with_interval("interval [ms]", 2000.0, "#,##0,"),
            "D: interval: its format scales it",
        ),
        (
            with_interval("interval", 500.0, "[<1]0.0\" s\";0\" ms\""),
            "D: interval: its format scales it",
        ),
        (
            with_interval("interval", 500.0, "0"),
            "D: interval: 500 has no unit",
        ),
        (
            saved(workbook(|it| it.write(1, 0, 1.1))),
            "A: name: expected text, found the number 1.1",
        ),
        (
            saved(workbook(|sheet| {
                sheet.write(0, 5, "rank")?.write(1, 5, Formula::new("=2-1"))
            })),
            "F: rank: its formula has never been worked out",
        ),
        (
            saved(workbook(|it| it.write(1, 4, true))),
            "E: max-frame-size: expected a whole number",
        ),
        (
            saved(workbook(|it| it.write(1, 4, failed))),
            "E: max-frame-size: the spreadsheet has put the error #DIV/0!",
        ),
        (
            saved(workbook(|it| it.write_with_format(1, 0, "a", &struck))),
            "A: name: it is struck through",
        ),
        (
            saved(workbook(|sheet| {
                sheet.merge_range(1, 3, 1, 4, "2 ms", &Format::new())
            })),
            "E: max-frame-size: it is merged",
        ),
    ] {
        let error = read(bytes).unwrap_err();
        let is_placed = error.starts_with(&format!("s, sheet \"Sheet1\", row 2, column {problem}"));
        assert!(is_placed && error.lines().count() == 1, "{error}");
    }
}

#[test]
fn a_value_merged_down_holds_for_each_row() {
    let bytes = saved(workbook(|sheet| {
        sheet
            .write_row(2, 0, USUAL.map(|it| it.2))?
            .write(2, 0, "b")?;
        sheet
            .write(0, 5, "max-transit")?
            .merge_range(1, 5, 2, 5, "70 us", &Format::new())
    }));
    let limits = Vec::from_iter(read(bytes).unwrap().iter().map(|it| it.max_transit));
    assert_eq!(limits, ["70 us".parse().ok(); 2]);
}

#[test]
fn a_second_sheet_of_streams_is_not_passed_over_unless_marked() {
    let with = |name: &str| {
        let mut workbook = workbook(|it| it.set_name("Streams"));
        let second = workbook.add_worksheet().set_name(name).unwrap();
        second.write_row(0, 0, USUAL.map(|it| it.0)).unwrap();
        workbook.add_worksheet().write(0, 0, "Notes").unwrap();
        read(saved(workbook))
    };
    assert_eq!(with("# old"), usual_with(""));
    let error = with("Cell 2").unwrap_err();
    assert!(
        error.starts_with("s, sheet \"Cell 2\": it seems to hold streams"),
        "{error}"
    );
}

#[test]
fn a_value_in_the_far_corner_is_refused_but_a_format_there_is_not() {
    let error = read(saved(workbook(|it| it.write(1_048_575, 16_383, 1)))).unwrap_err();
    assert!(
        error.contains("row 1048576, column XFD: a sheet may have"),
        "{error}"
    );
    let bold = Format::new().set_bold();
    let formatted = workbook(|it| it.write_blank(1_048_575, 16_383, &bold));
    assert_eq!(read(saved(formatted)), usual_with(""));
}

#[test]
fn a_text_that_many_cells_share_counts_each_time() {
    let long = "x".repeat(32_000);
    let bytes = saved(workbook(|sheet| {
        sheet.merge_range(2, 0, 5000, 0, &long, &Format::new())
    }));
    let error = read(bytes).unwrap_err();
    assert!(error.ends_with("with 128 MiB of text"), "{error}");
}

#[test]
fn a_small_archive_may_not_unpack_to_a_huge_one() {
    let options = SimpleFileOptions::default().compression_level(Some(1));
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    archive.start_file("0", options).unwrap();
    io::copy(&mut io::repeat(b' ').take(1 << 20), &mut archive).unwrap();
    for copy in 1..=MOST_MEGABYTES {
        archive.shallow_copy_file("0", &copy.to_string()).unwrap();
    }
    let error = read(archive.finish().unwrap().into_inner()).unwrap_err();
    assert!(
        error.starts_with("s: it unpacks to more than 128 MiB"),
        "{error}"
    );
}

#[test]
fn other_formats_and_damaged_files_are_named() {
    let whole = with_interval("interval [ms]", 2.0, "0");
    for length in (4..whole.len()).step_by(97) {
        let error = read(&whole[..length]).unwrap_err();
        assert!(error.starts_with("s: it is damaged"), "{error}");
    }
    let error = read(b"\xD0\xCF\x11\xE0\xA1\xB1\x1A\xE1").unwrap_err();
    assert!(
        error.contains("old xls format, or has a password"),
        "{error}"
    );
}
