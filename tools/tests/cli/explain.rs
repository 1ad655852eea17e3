//! `replay --explain`.

use crate::harness::{SMALL, Scratch};

/// The story's lines, with single spaces.
fn story(rows: &str, args: &str) -> Vec<String> {
    let header = "time,action,symbol,id,side,qty,price,type,peg,min_qty,discretion,flags,bid,ask";
    let scratch = Scratch::new();
    scratch.write("in.csv", format!("{header}\n10:00:00,quote,Z,,,,,,,,,,11.00,11.06\n{rows}"));
    let text = scratch.ok(&format!("replay in.csv --explain {args}"));
    text.lines().map(|line| line.split_whitespace().collect::<Vec<_>>().join(" ")).collect()
}

#[track_caller]
fn assert_tells(story: &[String], parts: &[&str]) {
    let mut lines = story.iter();
    for part in parts {
        assert!(lines.any(|line| line.contains(part)), "no {part:?} in turn in {story:#?}");
    }
}

#[test]
fn a_peg_tells_each_price_with_its_nbbo() {
    let scratch = Scratch::new();
    assert_eq!(
        scratch.write("in.csv", SMALL).ok("replay in.csv --explain peg"),
        "\
Order peg under the 2023 rules

time                NBBO                 what happened
10:00:01.000000000                       Accepted: buy 300 AIG, non-displayed, midpoint peg, no limit, day, by FIX.
                    11.00 x 11.06        Priced at 11.03, the midpoint [3301B(d)]. Its collar is 11.613. Resting, not displayed.
10:00:02.000000000  11.02 x 11.02        Repriced at 11.02, the midpoint [3301B(d)]. Resting, not displayed.
10:00:02.500000000  11.03 x 11.02        Held off the book until 10:00:03.500000000 at the latest: the NBBO is crossed [3301B(d)].
10:00:03.000000000  11.00 x 11.05        Repriced at 11.025, the midpoint [3301B(d)]. Resting, not displayed.
10:00:04.000000000  11.00 x 11.05        Bought 200 at 11.025, when seller took it. 100 left.
10:00:05.000000000  11.00 x 11.05        Cancelled 100. Its owner asked [3301B(a)].
"
    );
}

#[test]
fn both_orders_hear_of_a_pass_over_and_a_step_aside() {
    let rows = "\
10:00:01,new,Z,big,buy,500,11.04,hidden,,500,,,,
10:00:02,new,Z,cmo,buy,100,,cmo,,,,,,
10:00:03,new,Z,seller,sell,200,11.02,,,,,,,
";
    assert_tells(
        &story(rows, "big"),
        &["Passed over at 11.04 by seller: the minimum of big", "500 open, ranked at 11.04"],
    );
    assert_tells(
        &story(rows, "cmo"),
        &["11.00 x 11.06 Stepped aside from seller", "11.00 x 11.02 Priced at 11.01"],
    );
    assert_tells(
        &story(rows, "seller"),
        &["Passed over big at 11.04", "cmo, a smaller", "Resting, displayed."],
    );
}

#[test]
fn a_trade_says_under_which_rule_a_resting_order_took() {
    let rows = "\
10:00:01,new,Z,s,sell,300,11.03,hidden,,,0.01,trade_now,,
10:00:02,new,Z,locks,buy,100,11.10,mppo,,,,,,
10:00:03,new,Z,near,buy,200,11.02,hidden,,,,,,
";
    assert_tells(
        &story(rows, "s"),
        &[
            "by Trade Now [3301B(l)]. 200 left.",
            "taking near within its discretion [3301B(g)]. It is filled.",
        ],
    );
    assert_tells(&story(rows, "locks"), &["when s, which it locked, took it by Trade Now"]);
    assert_tells(&story(rows, "s --rules 2015"), &["The 2015 rules do not have Trade Now."]);
}

#[test]
fn a_limit_order_tells_how_the_away_quote_held_it() {
    let rows = "\
10:00:01,new,Z,b,buy,100,11.10,,,,,,,
10:00:02,quote,Z,,,,,,,,,,11.00,11.04
10:00:03,replace,Z,b,,50,,,,,,,,
10:00:04,quote,Z,,,,,,,,,,11.00,11.20
";
    let parts = [
        "keeps it from its limit, 11.10 [3301A(b)(1)]. Resting, and displayed at 11.05",
        "now ranks at its shown price, 11.05",
        "Changed to 50 open",
        "Repriced at 11.10, its limit",
    ];
    assert_tells(&story(rows, "b"), &parts);
}

#[test]
fn a_rejection_gives_the_nbbo_and_the_rule() {
    let rows = "10:00:01,quote,Z,,,,,,,,,,11.07,11.06\n10:00:02,new,Z,m,buy,100,11.10,mppo,,,,,,\n";
    assert_tells(&story(rows, "m"), &["11.07 x 11.06 Rejected: buy 100 Z, Midpoint Peg Post-Only"]);
}

#[test]
fn explaining_changes_no_event_and_keeps_off_their_stream() {
    let scratch = Scratch::new();
    let events = scratch.write("in.csv", SMALL).ok("replay in.csv --events -");
    assert_eq!(scratch.ok("replay in.csv --events - --explain peg"), events);
}

#[test]
fn an_id_that_never_appears_is_an_error_that_loses_no_output() {
    let scratch = Scratch::new();
    let message =
        scratch.write("in.csv", SMALL).fails("replay in.csv --explain who --summary s.json");
    assert!(message.contains("no order with the id who"), "{message}");
    assert_eq!(scratch.list(), ["in.csv", "s.json"]);
}
