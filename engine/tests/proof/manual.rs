//! `docs/rules.md` and the clause tests name each other.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

#[test]
fn the_manual_names_exactly_the_clause_tests() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let manual = fs::read_to_string(root.join("../docs/rules.md")).unwrap();
    let is_test_name = |text: &&str| {
        text.contains("::") && text.chars().all(|c| matches!(c, 'a'..='z' | '0'..='9' | '_' | ':'))
    };
    let named: BTreeSet<&str> = manual.split('`').filter(is_test_name).collect();

    let this = std::env::current_exe().unwrap();
    let listing = std::process::Command::new(this).arg("--list").output().unwrap().stdout;
    let listing = String::from_utf8(listing).unwrap();
    let tests: Vec<&str> = listing.lines().filter_map(|line| line.strip_suffix(": test")).collect();
    let clauses: BTreeSet<&str> =
        tests.iter().filter_map(|test| test.strip_prefix("clauses::")).collect();

    let exists = |name: &&&str| clauses.contains(**name) || tests.contains(name);
    let missing: Vec<_> = named.iter().filter(|name| !exists(name)).collect();
    assert!(missing.is_empty(), "the manual names tests that do not exist: {missing:?}");
    let unlisted: Vec<_> = clauses.difference(&named).collect();
    assert!(unlisted.is_empty(), "the manual leaves out {unlisted:?}");
    assert!(!clauses.is_empty());
}
