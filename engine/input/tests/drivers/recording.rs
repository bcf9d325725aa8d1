//! Recordings, written and read back.

use galpix_input::Sample;
use galpix_input::recording::{HEADER, parse};

#[test]
fn numbers_read_back_exactly() {
    let sample = Sample::new(
        1.0 / 60.0,
        "mouse",
        [("x", 0.1 + 0.2), ("y", -5e-324), ("dx", f64::MAX)],
    );
    assert_eq!(parse(&format!("{HEADER}\n{sample}\n")), Ok(vec![sample]));
}

#[test]
fn a_person_may_comment_and_write_in_any_order() {
    let samples =
        parse("# a walk\n\n2 keyboard w=0 # stop\n  1\tkeyboard w=1\n1 keyboard a=1").unwrap();
    let lines: Vec<_> = samples.iter().map(Sample::to_string).collect();
    assert_eq!(
        lines,
        ["1 keyboard w=1", "1 keyboard a=1", "2 keyboard w=0"]
    );
}

#[test]
fn mistakes_have_their_line() {
    for (line, cause) in [
        ("galpix-recording 2", "version 2"),
        ("soon keyboard w=1", "\"soon\" is not a time"),
        ("-1 keyboard w=1", "not a time"),
        ("1", "must be like"),
        ("1 w=1", "a device"),
        ("1 keyboard w", "name=1"),
        ("1 keyboard w=NaN", "finite"),
    ] {
        let mistake = parse(&format!("\n{line}")).unwrap_err();
        assert!(
            mistake.line == 2 && mistake.cause.contains(cause),
            "{mistake:?}"
        );
    }
}
