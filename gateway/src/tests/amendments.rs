//! FIX 4.2's order state matrices (Appendix D), and the same kinds of request on the other protocols.
//!
//! The venue answers at once, so the matrices' pending states never occur.

use super::fix::replace;
use super::messages::*;
use super::rig::*;
use crate::exchange::{Input, News};
use crate::wire::{u32_at, u64_at};

/// One step of a matrix.
enum Step {
    Send(Vec<u8>),
    /// Another port sells this many shares into the order.
    Fill(u32),
}

fn order(shares: u32, more: &str) -> Step {
    Step::Send(enter_fix("X", 1, shares, format!("{more}|44=10.05|9140=Y").trim_start_matches('|')))
}

fn amend(old: &str, new: &str, shares: u32) -> Step {
    Step::Send(replace(old, new, &format!("38={shares}")))
}

fn cancel(old: &str, new: &str) -> Step {
    Step::Send(fields(&format!("35=F|11={new}|41={old}|55=ZVZZT|54=1")))
}

fn status(name: &str) -> Step {
    Step::Send(fields(&format!("35=H|11={name}|55=ZVZZT|54=1")))
}

/// Plays a matrix on FIX and on FLITE. Each row has its reports, as ClOrdID and OrigClOrdID,
/// ExecType and OrdStatus, then OrderQty, CumQty and LeavesQty.
fn check(rows: &[(Step, &str)]) {
    for port in [FIX, FLITE] {
        let mut rig = Rig::new();
        for (number, (step, expected)) in rows.iter().enumerate() {
            let reports = match step {
                Step::Send(message) => rig.answers(port, message),
                Step::Fill(shares) => {
                    let sell = enter42(&number.to_string(), b'S', *shares, 1005, b'N');
                    rig.send(OUCH42, &patched(sell, 32, &[0; 4]));
                    rig.take(port)
                }
            };
            let brief = |report: &Vec<u8>| {
                brief_fix(&report[8..], &[11, 41, 150, 39, 38, 14, 151, 102, 103])
            };
            let found = reports.iter().map(brief).collect::<Vec<_>>().join("; ");
            assert_eq!(found, *expected, "port {port}, row {number}");
        }
    }
}

const NEW: &str = "11=X|150=0|39=0|38=1000|14=0|151=1000";
const PART: &str = "11=X|150=1|39=1|38=1000|14=700|151=300";

#[test]
fn an_order_fills_in_parts_and_is_then_too_late_to_cancel_or_replace() {
    check(&[
        (order(1000, ""), NEW),
        (Step::Fill(700), PART),
        (Step::Fill(300), "11=X|150=2|39=2|38=1000|14=1000|151=0"),
        (cancel("X", "Y"), "11=Y|41=X|39=2|102=0"),
        (amend("X", "Z", 1200), "11=Z|41=X|39=2|102=0"),
        (status("X"), "11=X|150=2|39=2|38=1000|14=1000|151=0"),
    ]);
}

#[test]
fn an_order_is_cancelled_unfilled_or_part_filled() {
    check(&[(order(1000, ""), NEW), (cancel("X", "Y"), "11=Y|41=X|150=4|39=4|38=1000|14=0|151=0")]);
    check(&[
        (order(1000, ""), NEW),
        (Step::Fill(700), PART),
        (cancel("X", "Y"), "11=Y|41=X|150=4|39=4|38=1000|14=700|151=0"),
        (cancel("X", "Z"), "11=Z|41=X|39=4|102=0"),
        (status("X"), "11=X|150=4|39=4|38=1000|14=700|151=0"),
    ]);
}

#[test]
fn a_replace_raises_or_lowers_the_size() {
    check(&[
        (order(1000, ""), NEW),
        (amend("X", "Y", 1100), "11=Y|41=X|150=5|39=5|38=1100|14=0|151=1100"),
        (Step::Fill(100), "11=Y|150=1|39=1|38=1100|14=100|151=1000"),
        (amend("Y", "Z", 800), "11=Z|41=Y|150=5|39=1|38=800|14=100|151=700"),
        (Step::Fill(900), "11=Z|150=2|39=2|38=800|14=800|151=0"),
    ]);
}

#[test]
fn a_replace_to_the_filled_size_or_below_ends_the_order() {
    for shares in [700, 500] {
        check(&[
            (order(1000, ""), NEW),
            (Step::Fill(700), PART),
            (amend("X", "Y", shares), "11=Y|41=X|150=5|39=2|38=700|14=700|151=0"),
            (Step::Fill(300), ""),
            (status("Y"), "11=Y|150=2|39=2|38=700|14=700|151=0"),
        ]);
    }
}

#[test]
fn a_refused_replace_leaves_the_chain_as_it_was() {
    check(&[
        (order(1000, ""), NEW),
        (Step::Send(replace("X", "Y", "38=800|44=10.051")), "11=Y|41=X|39=0|102=2"),
        (amend("Y", "Z", 600), "11=Z|41=Y|39=8|102=1"),
        (Step::Fill(700), PART),
        (amend("X", "W", 900), "11=W|41=X|150=5|39=1|38=900|14=700|151=200"),
    ]);
}

#[test]
fn an_earlier_name_gets_the_chains_true_status() {
    check(&[
        (order(1000, ""), NEW),
        (amend("X", "Y", 900), "11=Y|41=X|150=5|39=5|38=900|14=0|151=900"),
        (cancel("X", "A"), "11=A|41=X|39=0|102=2"),
        (status("X"), "11=Y|41=X|150=0|39=0|38=900|14=0|151=900"),
        (Step::Fill(900), "11=Y|150=2|39=2|38=900|14=900|151=0"),
        (cancel("X", "B"), "11=B|41=X|39=2|102=0"),
    ]);
}

#[test]
fn unknown_rejected_repeated_and_immediate_orders() {
    check(&[
        (cancel("X", "Y"), "11=Y|41=X|39=8|102=1"),
        (status("X"), "11=X|150=8|39=8|38=0|14=0|151=0|103=5"),
    ]);
    check(&[
        (order(1000, "44=10.051"), "11=X|150=8|39=8|38=1000|14=0|151=0"),
        (cancel("X", "Y"), "11=Y|41=X|39=8|102=1"),
    ]);
    check(&[(order(1000, ""), NEW), (order(500, ""), ""), (status("X"), NEW)]);
    check(&[(order(1000, "59=3"), &format!("{NEW}; 11=X|150=4|39=4|38=1000|14=0|151=0"))]);
}

#[test]
fn a_restatement_lowers_the_order_quantity_that_a_replace_then_counts_from() {
    let mut rig = Rig::with("", "self_match = 'decrement'");
    rig.send(FIX, &enter_fix("X", 1, 300, "44=10.05"));
    let sizes =
        |reports: Vec<Vec<u8>>| brief_fix(&reports[reports.len().min(2) - 1][8..], &[150, 38, 151]);
    assert_eq!(
        sizes(rig.answers(FIX, &enter_fix("OWN", 2, 100, "44=10.05"))),
        "150=D|38=200|151=200"
    );
    assert_eq!(sizes(rig.answers(FIX, &replace("X", "Y", "38=150"))), "150=5|38=150|151=150");
}

#[test]
fn a_sweep_is_one_only_when_the_request_says_so() {
    for port in [FIX, FLITE] {
        for (first, then, fills) in
            [("18=f", "59=0", false), ("18=f", "18=f", true), ("59=0", "18=f", true)]
        {
            let mut rig = Rig::new();
            rig.send(OUCH42, &enter42("S", b'S', 100, 1050, b'Y'));
            rig.send(port, &enter_fix("X", 1, 200, &format!("44=10.00|{first}")));
            assert!(rig.send(port, &replace("X", "Y", "38=100")).contains("150=5"));
            let reports = rig.answers(port, &replace("Y", "Z", &format!("38=100|44=10.50|{then}")));
            assert_eq!(brief_fix(&reports[0][8..], &[37, 150]), "37=2|150=5");
            assert_eq!(reports.len() == 2, fills, "{first}, then {then}");
        }
    }
    let mut rig = Rig::new();
    rig.send(OUCH42, &patched(enter42("X", b'B', 100, 1050, b'Y'), 42, b"Y"));
    rig.send(OUCH42, &modify42("X", b'B', 200));
    assert_eq!(rig.ranked(1), Some(1010));
}

#[test]
fn every_tag_of_a_replace_is_applied_or_refused() {
    let changes = [
        "59=1", "110=100", "111=100", "389=0.01", "211=0.01", "9140=N", "76=SCAN", "109=GSCO",
        "9355=O",
    ];
    for change in changes {
        let mut rig = Rig::new();
        rig.send(FIX, &enter_fix("X", 1, 300, "44=10.05"));
        assert!(
            rig.send(FIX, &replace("X", "Y", &format!("38=300|{change}"))).starts_with("35=9"),
            "{change}"
        );
    }
    let mut rig = Rig::new();
    rig.send(FIX, &enter_fix("X", 1, 300, "44=10.02|18=M|9140=N|110=300"));
    let reports = rig.answers(FIX, &replace("X", "Y", "38=200|44=0|1=NEW|20107=7"));
    assert_eq!(brief_fix(&reports[0][8..], &[150, 1, 110, 20107]), "150=5|1=NEW|110=200|20107=7");
    assert_eq!(rig.ranked(1), Some(1005));
}

#[test]
fn an_expiry_is_not_taken_for_a_change_once_the_clock_has_shifted() {
    let mut rig = Rig::new();
    rig.send(FIX, &enter_fix("X", 1, 300, "44=10.05|59=6|126=20240102-11:00:00"));
    rig.apply(Input::Start { utc_offset_ns: 5_000_000_000 });
    assert!(
        rig.send(FIX, &replace("X", "Y", "38=200|59=6|126=20240102-11:00:00")).contains("150=5")
    );
}

#[test]
fn a_flite_replace_that_the_engine_refuses_keeps_the_order_and_its_place() {
    let mut rig = Rig::new();
    rig.send(FLITE, &enter_fix("X", 1, 100, "44=10.00|9140=Y"));
    rig.quote(990, 0);
    assert_eq!(
        rig.send(FLITE, &replace("X", "Y", "38=100|9140=M")),
        "35=9|11=Y|41=X|39=0|102=2|58=O"
    );
    rig.send(OTHER, &enter42("LATER", b'B', 100, 1000, b'Y'));
    rig.apply(Input::Market(0, News::Halt));
    assert_eq!(
        rig.send(FLITE, &replace("X", "Z", "38=100|9140=N")),
        "35=9|11=Z|41=X|39=0|102=2|58=H"
    );
    rig.apply(Input::Market(0, News::Resume));
    rig.send(OUCH42, &enter42("S", b'S', 100, 1000, b'Y'));
    assert!(rig.news(FLITE).contains("11=X|150=2"));
}

/// Without the order the peg would fall, and Limit Order Protection would then refuse the new limit.
#[test]
fn a_replace_is_never_half_made() {
    for (port, then) in [(FIX, "18=f"), (FIX, "59=0"), (FLITE, "9140=N"), (FLITE, "59=1")] {
        let mut rig = Rig::with("limit_protection = true", "");
        rig.quote(960, 1150);
        rig.send(port, &enter_fix("X", 1, 200, "44=10.00|9140=Y|18=f"));
        rig.send(FIX, &enter_fix("P", 2, 100, "40=P|18=P|211=0.05"));
        rig.take(port);
        let reports = rig.send(port, &replace("X", "Y", &format!("38=200|44=10.90|{then}")));
        assert!(reports.contains("150=5") && !reports.contains("150=4"), "{then}: {reports}");
        let refused = rig.send(port, &replace("Y", "Z", "38=200|44=20.00|59=0"));
        assert!(refused.starts_with("35=9") && !refused.contains(';'), "{then}: {refused}");
        assert_eq!(rig.ranked(1), Some(1090));
    }
}

#[test]
fn a_modify_counts_the_filled_shares_and_its_side_outlives_a_replace() {
    let mut rig = Rig::new();
    rig.send(OUCH50, &enter50(1, (b'S', 300, 1005, b'Y'), &[]));
    rig.send(OUCH42, &enter42("B", b'B', 100, 1005, b'Y'));
    rig.take(OUCH50);
    assert_eq!(rig.send(OUCH50, b"M\0\0\0\x01T\0\0\x01\x2c"), "modified 1 T 200");
    assert_eq!(rig.answers(OUCH50, &replace50(1, 2, 300, 1006))[0][17], b'T');
    assert_eq!(rig.send(OUCH50, b"M\0\0\0\x02T\0\0\0\x64"), "cancelled 2 200 U");
}

#[test]
fn accepted_and_replaced_have_the_price_that_the_order_took() {
    for (limit, display, price) in
        [(1007, b'P', 1006), (1015, b'N', 1010), (1009, b'M', 1003), (1002, b'Y', 1002)]
    {
        let mut rig = Rig::new();
        if display != b'N' {
            rig.quote(999, 1010);
            rig.send(OTHER, &enter42("S", b'S', 100, 1007, b'Y'));
        }
        let accepted = rig.answers(OUCH42, &enter42("A", b'B', 100, limit, display));
        assert_eq!(u32_at(&accepted[0], 36), price * 100);
        let replaced = rig.answers(OUCH42, &replace42("A", "B", 200, limit, display));
        assert_eq!(u32_at(&replaced[0], 36), price * 100);
    }
    let accepted = Rig::new().answers(OUCH50, &enter50(1, (b'S', 100, 990, b'N'), &[]));
    assert_eq!(u64_at(&accepted[0], 26), 100_000);
}
