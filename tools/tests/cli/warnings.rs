//! A zero that is probably a mistake has a warning, with the order, the cause and the mend.

use crate::harness::{MARKET, PEG, Scratch, market_and};

fn warnings(scratch: &Scratch, args: &str) -> Vec<String> {
    let output = scratch.command(&format!("replay --quiet {args}")).output().unwrap();
    let text = String::from_utf8(output.stderr).unwrap();
    assert!(
        output.status.success() && text.lines().all(|line| line.starts_with("warning: ")),
        "{text}"
    );
    text.lines().map(String::from).collect()
}

#[track_caller]
fn assert_warns(scratch: &Scratch, args: &str, parts: &[&str]) {
    let lines = warnings(scratch, args);
    let has_all = |line: &String| parts.iter().all(|part| line.contains(part));
    assert!(lines.iter().any(has_all), "no {parts:?} in {lines:#?}");
}

#[test]
fn a_sound_study_has_none() {
    let late_cancel = format!("{PEG}09:30:03,cancel,X,me,,,,,,\n09:30:03,cancel,X,me,,,,,,\n");
    assert_eq!(
        warnings(&market_and(&late_cancel), &format!("{MARKET} me.csv --delay 1ms")),
        [""; 0]
    );
}

#[test]
fn a_rejection_says_what_is_wrong_with_that_order() {
    for (row, cause) in [
        ("09:00:00,new,X,me,buy,100,,,midpoint,", "market hours, 09:30-16:00; send it then"),
        ("07:00:00,new,X,me,buy,100,9.00,,,", "system hours, 08:00-17:00"),
        ("09:30:01,new,X,me,buy,100,,mppo,,", "an MPPO needs a limit; give it a `price`"),
        ("09:30:01,new,X,me,buy,100,,,,", "not pegged needs a limit"),
        ("09:30:01,new,X,me,buy,100,9.005,,,", "9.005, is off the tick"),
        ("09:30:01,new,X,me,buy,0,9.00,,,", "its size, 0,"),
        ("09:30:01,new,X,me,buy,100,9.00,cmo,,route", "a CMO cannot be routable"),
        ("09:30:01,new,X,me,buy,100,9.00,post_only,primary,", "cannot be pegged"),
    ] {
        for way in ["", "--inline"] {
            assert_warns(&market_and(row), &format!("{MARKET} me.csv {way}"), &["`me`", cause]);
        }
    }
}

#[test]
fn an_order_with_no_market_is_named() {
    let args = format!("{MARKET} me.csv");
    let other_symbol = market_and(&PEG.replace('X', "X.N"));
    assert_warns(&other_symbol, &args, &["X.N has no quotes", "`me`", "the inputs quote X:"]);
    assert_warns(&other_symbol, &args, &["`me` had no price", "there is no quote"]);
    let other_day = market_and(&format!("2013-10-09 {PEG}"));
    assert_warns(&other_day, &args, &["no quotes on 2013-10-09", "`me`", "quoted on 2013-10-08"]);
    assert_warns(&other_day, &args, &["`me` has no fill and no price"]);
    assert_warns(
        &market_and(PEG),
        "20131008_x_Quote_Tick.csv me.csv",
        &["`me` has nothing to trade against", "trade file"],
    );
    assert_warns(&market_and(PEG), &format!("{MARKET} --fills f.csv"), &["no own orders"]);
}

#[test]
fn inputs_and_options_that_cannot_be_meant_are_named() {
    let (scratch, args) = (market_and(PEG), format!("{MARKET} me.csv"));
    scratch.write("20131009_x_Quote_Tick.csv", "34200000,100000,100,0,0,N,1,0\n");
    scratch.write("s.toml", "[symbols.x]\nround_lot = 10\n[symbols.XX]\nround_lot = 10\n");
    for (more, parts) in [
        ("20131009_x_Quote_Tick.csv", &["me.csv has no dates", "`me`", "2 days"][..]),
        ("./20131008_x_Trade_Tick.csv", &["Trade_Tick.csv is named twice"]),
        ("--symbol-settings s.toml", &["s.toml", "symbol XX"]),
        ("--quote-delay 50us", &["too coarse", "--quote-delay 50µs"]),
    ] {
        assert_warns(&scratch, &format!("{args} {more}"), parts);
        assert_eq!(warnings(&scratch, &format!("{args} {more}")).len(), 1, "{more}");
    }
}

#[test]
fn repeats_are_capped() {
    let orders: String =
        (0..50).map(|id| format!("09:00:00,new,X,o{id},buy,1,,,midpoint,\n")).collect();
    let lines = warnings(&market_and(&orders), &format!("{MARKET} me.csv"));
    assert!(lines.len() == 4 && lines[3].ends_with("`closed`: 47 more"), "{lines:#?}");
}
