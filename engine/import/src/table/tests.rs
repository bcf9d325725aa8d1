use super::Cell::{Empty, Int, Number};
use super::*;

fn text(text: &str) -> Cell {
    Cell::Text(text.into())
}

fn read(file: &str) -> DataTable {
    parse_table(file, "t.csv").unwrap_or_else(|error| panic!("{error} in:\n{file}"))
}

fn first_column(file: &str) -> Vec<Cell> {
    let rows = read(file).rows.into_iter();
    rows.map(|mut row| row.remove(0)).collect()
}

#[test]
fn every_mix_of_a_spreadsheets_habits_gives_the_same_rows() {
    let expected = DataTable {
        columns: ["name", "radius", "mass", "moons"].map(String::from).into(),
        rows: vec![
            vec![text("Vénus"), Number(6051.8), Number(4.87e24), Int(0)],
            vec![text("Earth, \"ours\""), Number(1.125), Empty, Int(1)],
            vec![text("a;b"), Number(-0.5), Number(2.5), Empty],
        ],
        warnings: Vec::new(),
    };
    let cells = [
        ["name", "radius", "mass", "moons"],
        ["Vénus", "6051.8", "4.87E+24", "0"],
        ["Earth, \"ours\"", "1.125", "", "1"],
        ["a;b", "-0.5", "2.5", ""],
    ];
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..2000 {
        let separator = [",", ";", "\t"][random.usize(..3)];
        let decimal = [".", ","][random.usize(..2)];
        let quotes_all = random.bool();
        let space = [" ", ""][usize::from(separator == "\t" || random.bool())];
        let margin = separator.repeat(random.usize(..2));
        let padding = separator.repeat(random.usize(..3));
        let written = |cell: &str| {
            let cell = cell.replace('.', decimal);
            match quotes_all || cell.contains(separator) || cell.contains('"') {
                true => format!("\"{}\"", cell.replace('"', "\"\"")),
                false => cell,
            }
        };
        let empty = ["".into(), separator.repeat(3)];
        let titles = ["Planets", "Planets, 2024", "Made by: Ms. Ode; year 9"];
        let mut lines = Vec::new();
        for _ in 0..random.usize(..3) {
            let title = written(titles[random.usize(..3)]);
            lines.push(title + &empty[random.usize(..2)]);
            lines.extend(random.bool().then(|| empty[random.usize(..2)].clone()));
        }
        for row in cells {
            let row = row.map(written).join(&format!("{separator}{space}"));
            lines.push(format!("{margin}{row}{padding}"));
            lines.extend((random.u8(..4) == 0).then(|| empty[random.usize(..2)].clone()));
        }
        let file = lines.join("\n");
        assert_eq!(read(&file), expected, "\n{file}");
    }
}

#[test]
fn numbers_are_read_in_any_countrys_way_and_codes_stay_text() {
    let column = |cells: &str| first_column(&format!("a;b\n{};x", cells.replace('|', ";x\n")));
    let same = [Number(1234.5), Int(1_000_000), Int(2500), Number(-0.25)];
    assert_eq!(column("1.234,5|1.000.000|2.500|−0,25"), same);
    assert_eq!(column("1,234.5|1,000,000|2,500|-.25"), same);
    assert_eq!(column("1\u{a0}234,5|1 000 000|2'500|-2,5e-1"), same);
    assert_eq!(column("1,234|１２"), [Number(1.234), Int(12)]);
    assert_eq!(column("007|120"), [text("007"), text("120")]);
    let words = [
        "1.2.2024", "12%", "inf", "nan", "1e999", "0x10", "1-2", "e5", "1 2",
    ];
    assert_eq!(column(&words.join("|")), words.map(text));
    assert_eq!(first_column("a,b\n1.234,x"), [Number(1.234)]);
}

#[test]
fn narrow_tables_keep_their_header() {
    let numbers = [Number(1.5), Int(2)];
    assert_eq!(first_column("mass\n1,5\n2"), numbers);
    assert_eq!(first_column("Planets\nmass\n1.5\n2"), numbers);
    assert_eq!(
        first_column("Planets, inner\n\nmass,name\n1.5,a\n2,b"),
        numbers
    );
    assert_eq!(first_column("sep=|\nmass|a,b\n1,5|c\n2|d"), numbers);
    assert_eq!(first_column("word\ncat\nyes, please\ndog").len(), 3);
    assert_eq!(read("land,2020,2021\nPeru,1,2").columns[1], "2020");
    assert_eq!(read(",name\n0,a\n1,b").columns, ["name"]);
    assert_eq!(read("a,b\n").columns.len(), 2);
    assert_eq!(read("\n\n"), DataTable::default());
}

#[test]
fn what_is_ambiguous_or_broken_is_told_with_its_line() {
    for (file, message) in [
        (
            "a,b\n\nx,\"1,234\"",
            "t.csv:3: \"1,234\" could be 1234 or 1.234",
        ),
        ("a;b\nx;1.234", "t.csv:2: \"1.234\" could be 1.234 or 1234"),
        ("a\tb\nx\t1,234", "t.csv:2: \"1,234\" could be"),
        ("a\tb\nx\t12.000", "t.csv:2: \"12.000\" could be"),
        (
            "a,b\nx,1,5\ny,2,5",
            "t.csv:2: this row has 3 cells and the header has 2",
        ),
        (
            "a,b\n\"x\ny\",1\nz,2\nw,2,5",
            "t.csv:5: this row has 3 cells",
        ),
        ("a,b\nx,1\n\"y,2\nz,3", "t.csv:3: a quotation mark opens"),
        (
            "Title\na,b,a\n1,2,3",
            "t.csv:2: the header names two columns \"a\"",
        ),
        ("a,,c\n1,x,3", "t.csv:2: column 2 has \"x\" in it"),
        ("a,b;c\nd,e;f", "t.csv:1: both ';' and ','"),
        ("a,b,\n1,2,x", "t.csv:2: column 3 has \"x\" in it"),
        (
            "line\nHello, you\nWell, well",
            "t.csv:1: this line could be a title",
        ),
        (
            "Words\n\nword\ncat",
            "t.csv:1: the header could be this line or line 3",
        ),
        ("PK\x03\x04", "t.csv:1: this is a workbook"),
    ] {
        let error = parse_table(file, "t.csv").expect_err(file).to_string();
        assert!(error.starts_with(message), "{error}");
    }
}

#[test]
fn text_among_numbers_and_a_total_get_a_warning() {
    let warnings = |file| {
        read(file)
            .warnings
            .iter()
            .map(FileError::to_string)
            .collect::<Vec<_>>()
    };
    assert_eq!(
        warnings("name,size\n,km\na,1\nb,2\nTotal,3"),
        [
            "t.csv:2: \"km\" is read as text, among the numbers of the column \"size\"",
            "t.csv:5: this row adds up those above it, and is read as one of them",
        ]
    );
    assert!(warnings("answer,size\nParis,1\n42,2\nRome,3").is_empty());
}
