//! `midpeg generate`.

use serde_json::Value;

use crate::harness::{SMALL, Scratch, outcome};

fn count(summary: &Value, name: &str) -> u64 {
    summary[name].as_u64().unwrap()
}

/// Few rejects, and a good part of the volume at the midpoint.
fn assert_realistic(summary: &Value) {
    let requests = count(summary, "inputs") - count(summary, "quotes");
    assert!(count(summary, "rejected") * 25 < requests, "{summary:#}");
    assert!(count(summary, "trades") * 50 > requests, "{summary:#}");
    assert!(count(summary, "midpoint_shares") * 5 > count(summary, "shares"), "{summary:#}");
}

#[test]
fn a_day_is_the_same_in_either_format_and_follows_its_seed() {
    let scratch = Scratch::new();
    for file in ["day.mpc", "day.csv", "other.csv --seed 2"] {
        scratch.ok(&format!("generate --messages 8000 --symbol-count 3 -o {file}"));
    }
    let summary = scratch.summary("replay day.mpc --inline");
    assert_eq!(outcome(&summary), outcome(&scratch.summary("replay day.csv --inline")));
    assert_eq!(count(&summary, "inputs"), 8_000);
    assert_eq!(summary["traded_by_symbol"].as_object().unwrap().len(), 3);
    assert_realistic(&summary);
    let again = scratch.ok("generate --messages 8000 --symbol-count 3 --format orders -o -");
    assert!(again == scratch.read("day.csv") && again != scratch.read("other.csv"));
}

#[test]
fn orders_beside_their_quotes_replay_as_one_file_with_them() {
    let scratch = Scratch::new();
    scratch.ok("generate --messages 3000 --quote-percent 100 -o quotes.csv");
    scratch.ok("generate quotes.csv -o orders.csv");
    scratch.ok("generate quotes.csv --with-quotes -o both.mpc");
    assert!(!scratch.read("orders.csv").contains(",quote,"));
    let apart = scratch.summary("replay quotes.csv orders.csv --inline");
    assert_eq!(outcome(&apart), outcome(&scratch.summary("replay both.mpc --inline")));
    assert_eq!(count(&apart, "quotes"), 3_000);
    assert_realistic(&apart);
}

#[test]
fn what_cannot_be_made_is_refused_and_leaves_no_file() {
    let scratch = Scratch::new();
    scratch.write("in.csv", SMALL).write("none.csv", "time,action,symbol\n10:00:00,halt,A\n");
    assert!(scratch.fails("generate in.csv -o in.csv").contains("is an input"));
    assert!(scratch.fails("generate none.csv -o out.csv").contains("two-sided quotes"));
    assert!(scratch.fails("generate in.csv --messages 5 -o out.csv").contains("cannot be used"));
    assert!(scratch.fails("generate --symbols 5 -o out.csv").contains("<QUOTES>"));
    assert!(scratch.fails("generate --peg-percent 101 -o out.csv").contains("0..=100"));
    assert_eq!(scratch.list(), ["in.csv", "none.csv"]);
    assert_eq!(scratch.read("in.csv"), SMALL);
}

#[test]
#[ignore = "needs real quotes in MIDPEG_DATA"]
fn flow_over_a_real_day_trades_at_the_midpoint() {
    let (scratch, quotes) = (Scratch::new(), "$DATA/lean-nbbo/ibm_20131008_quote.zip");
    scratch.ok(&format!("generate {quotes} -o orders.csv"));
    let summary = scratch.summary(&format!("replay {quotes} orders.csv --inline"));
    assert_eq!([count(&summary, "quotes"), count(&summary, "quotes_locked")], [62_875, 504]);
    assert_realistic(&summary);
}

#[test]
fn a_sample_day_can_be_made_again_but_spares_an_edited_file() {
    let scratch = Scratch::new();
    scratch.ok("generate --sample-day -o day");
    scratch.ok("generate --sample-day -o day");
    scratch.write("day/orders.csv", "mine");
    assert!(scratch.fails("generate --sample-day -o day").contains("orders.csv is already there"));
    assert_eq!(scratch.read("day/orders.csv"), "mine");
}
