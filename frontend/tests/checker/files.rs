//! Files as people save them.

use crate::{check, kinds, output, rendered};

const CLEAN: &str = "module Test where
import Base
-- Größe, “quoted”
größe : Nat -> Nat
größe = \\n. case n of
        Zero -> 0
        Succ k -> k
main : Nat
main = größe 8
";

fn variants(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let marked = format!("\u{feff}{text}");
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    let windows = |character| match character {
        '“' => 0x93,
        '”' => 0x94,
        other => other as u8,
    };
    vec![
        ("CRLF", text.replace('\n', "\r\n").into()),
        ("CR", text.replace('\n', "\r").into()),
        ("CR, and a final LF", format!("{}\n", text.trim_end().replace('\n', "\r")).into()),
        ("CR CR LF", text.replace('\n', "\r\r\n").into()),
        ("U+2028", text.replace('\n', "\u{2028}").into()),
        ("no final newline", text.trim_end().into()),
        ("zero byte in a comment", text.replace("-- ", "--\0").into()),
        ("Ctrl-Z", format!("{text}\x1a").into()),
        ("tabs", text.replace("        Succ", "\tSucc").into()),
        ("spaces before a tab", text.replace("        Succ", "   \tSucc").into()),
        ("non-breaking spaces", text.replace(' ', "\u{a0}").into()),
        ("byte-order mark", marked.clone().into()),
        ("UTF-16 LE", utf16(&marked, u16::to_le_bytes)),
        ("UTF-16 BE", utf16(&marked, u16::to_be_bytes)),
        ("unmarked UTF-16 LE", utf16(text, u16::to_le_bytes)),
        ("unmarked UTF-16 BE", utf16(text, u16::to_be_bytes)),
        ("UTF-32", marked.chars().flat_map(|it| u32::from(it).to_le_bytes()).collect()),
        ("Windows-1252", text.chars().map(windows).collect()),
    ]
}

#[test]
fn every_variant_means_the_same() {
    for (name, bytes) in variants(CLEAN) {
        let (mut session, diagnostics) = check("Test.pi", bytes);
        assert!(diagnostics.is_empty(), "{name}: {}", rendered(&diagnostics));
        assert_eq!(output(&mut session, &[]), "7\n", "{name}");
    }
}

#[test]
fn a_stray_line_before_the_header_is_one_error() {
    assert_eq!(kinds(&check("Test.pi", format!("#!pi\n{CLEAN}")).1), ["syntax"]);
}

#[test]
fn every_variant_has_its_error_in_the_same_place() {
    for (name, bytes) in variants(&CLEAN.replace('8', "()")) {
        let (_, diagnostics) = check("Test.pi", bytes);
        assert_eq!(kinds(&diagnostics), ["wrong-constructor"], "{name}");
        assert_eq!(diagnostics[0].primary.place.to_string(), "Test.pi:9:14", "{name}");
    }
}

#[test]
fn an_accent_may_follow_its_letter() {
    assert_eq!(output(&mut check("Test.pi", CLEAN.replace('ö', "o\u{308}")).0, &[]), "7\n");
}

#[test]
fn code_in_another_encoding_names_the_cause() {
    let (_, diagnostics) = check("Test.pi", b"module Test where\nx\xa4\xa2 = True\n");
    assert!(rendered(&diagnostics).contains("not UTF-8"), "{}", rendered(&diagnostics));
}

#[test]
fn top_level_braces_replace_layout() {
    for text in [
        "module T where { import Base; main : Nat;\nmain\n= add\n1 1 }",
        "module T where { import Base } { main : Nat; main = 2 }",
    ] {
        assert_eq!(output(&mut check("T.pi", text).0, &[]), "2\n");
    }
    assert_eq!(kinds(&check("T.pi", "module T where { x = ()").1), ["syntax"]);
}

#[test]
fn an_empty_file_lacks_its_header() {
    assert_eq!(kinds(&check("Test.pi", "").1), ["missing-header"]);
}
