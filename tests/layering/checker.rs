//! Tests of the checker itself, on made-up sources.

use std::path::Path;

use crate::manifest_dependencies;
use crate::modules::Crate;

fn parse(files: &[(&str, &str)]) -> Crate {
    Crate::parse(Path::new(""), &|wanted| {
        let (_, text) = files.iter().find(|(name, _)| Path::new(name) == wanted)?;
        Some((*text).to_owned())
    })
}

/// The circles of a crate in which `a` uses `b`, and `b` has this code as well.
fn circles_with(code_in_b: &str) -> Vec<String> {
    let a = "
            mod inner { pub struct A; }
            pub use inner::A;
            pub fn a(_: crate::B) {}
            #[macro_export]
            macro_rules! exported { () => {} }
        ";
    let root = "mod a; mod b; pub use a::{A, A as Alias}; pub use b::*; pub use std::fmt;";
    let b = format!("pub struct B; {code_in_b}");
    parse(&[("lib.rs", root), ("a/mod.rs", a), ("b.rs", &b)]).circles()
}

#[test]
fn a_circle_is_shown_with_its_imports() {
    let circles = circles_with("use crate::Alias;");
    let expected = [
        "a circle between a, b",
        "  a -> b",
        "    a/mod.rs: crate::B",
        "  b -> a",
        "    b.rs: crate::Alias\n",
    ];
    assert_eq!(circles.concat().replace('\\', "/"), expected.join("\n"));
}

#[test]
fn every_kind_of_reference_counts() {
    for code in [
        "use super::a::{self as other};",
        "use crate::a::*;",
        "use super::*; struct Holder(A);",
        "impl crate::A {}",
        "fn f() -> Vec<super::A> { Vec::new() }",
        "fn f() { crate::a::a(B) }",
        "fn f() { use crate::A; }",
        "fn f() { println!(\"{:?}\", [crate::A::new()]) }",
        "fn f() { crate::exported!() }",
        "mod deep { type T = super::super::A; }",
    ] {
        assert_eq!(circles_with(code).len(), 1, "{code}");
    }
}

#[test]
fn tests_and_doc_links_and_other_crates_do_not_count() {
    for code in [
        "",
        "#[cfg(test)] mod tests;",
        "#[cfg(all(test, unix))] mod tests { use crate::A; }",
        "impl B { #[cfg(test)] fn f(_: crate::A) {} }",
        "/// See [`crate::A`].\nfn f() {}",
        "use crate::fmt::Debug;",
        "use super::*; fn f(a: u8) -> u8 { a }",
    ] {
        assert_eq!(circles_with(code), [""; 0], "{code}");
    }
}

#[test]
fn circles_are_found_at_every_level() {
    for (source, members) in [
        (
            "const N: u8 = 1; fn f() { a::g() } mod a { use crate::N; pub fn g() {} }",
            "a, lib.rs",
        ),
        (
            "mod p { mod x { use super::y; } mod y { use super::z; } mod z { use super::x; } }",
            "p::x, p::y, p::z",
        ),
    ] {
        let report = parse(&[("lib.rs", source)]).circles().concat();
        let heading = format!("a circle between {members}\n");
        assert!(report.starts_with(&heading), "{report}");
    }
}

#[test]
fn text_errors_are_found_outside_compat_and_tests() {
    let root = "
            mod compat;
            fn owned() -> Result<u8, String> {}
            fn borrowed() -> Option<Result<u8, &'static str>> {}
            fn typed() -> Result<String, Error> {}
            #[cfg(test)]
            fn test() -> Result<u8, String> {}
        ";
    let compat = "fn released() -> Result<u8, String> {}";
    let places = parse(&[("lib.rs", root), ("compat.rs", compat)]).text_errors();
    assert_eq!(places, ["lib.rs: borrowed", "lib.rs: owned"]);
}

#[test]
fn manifests_are_read_without_their_dev_dependencies() {
    let manifest = [
        "[dependencies]",
        "a.workspace = true",
        "# A comment.",
        "[target.'cfg(unix)'.dependencies]",
        "b = \"1\"",
        "[dependencies.c]",
        "version = \"1\"",
        "[dev-dependencies]",
        "d = \"1\"",
    ];
    let names = manifest_dependencies(&manifest.join("\n"));
    assert_eq!(Vec::from_iter(names), ["a", "b", "c"]);
}
