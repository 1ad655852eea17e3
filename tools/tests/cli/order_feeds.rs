//! `inspect`, `book`, and order feeds from end to end.

use serde_json::{Value, json};

use crate::harness::{SMALL, Scratch, flow};

const LOBSTER_NAME: &str = "AIG_2013-10-08_34200000_57600000_message_1.csv";
const LOBSTER: &str = "\
36000,1,1,100,110000,1
36001,1,2,250,110000,1
36002,1,3,70,110300,-1
36003,4,1,40,110000,1
36004,3,9,100,109000,1
72001,3,2,250,110000,1
";

fn inspect(scratch: &Scratch, args: &str) -> Value {
    serde_json::from_str(&scratch.ok(&format!("inspect --json {args}"))).unwrap()
}

fn agreement(summary: &Value) -> [u64; 3] {
    ["tape_executions", "tape_executions_agreed", "tape_unknown_orders"]
        .map(|key| summary[key].as_u64().unwrap())
}

#[test]
fn inspect_describes_each_input() {
    let scratch = Scratch::new();
    scratch.write("small.csv", SMALL).write(LOBSTER_NAME, LOBSTER);
    let orders = inspect(&scratch, "small.csv");
    assert_eq!(orders["commands"], json!({"cancel": 2, "new": 5, "quote": 5}));
    assert_eq!([&orders["quotes_locked"], &orders["quotes_crossed"]], [1, 1]);
    assert_eq!([&orders["first"], &orders["last"]], ["07:00:00.000000000", "10:00:09.000000000"]);

    let tape = inspect(&scratch, LOBSTER_NAME);
    assert_eq!([&tape["format"], &tape["hours"]], ["lobster", "04:00-20:00"]);
    assert_eq!([&tape["counts"]["type 1: add"], &tape["counts"]["unknown_orders"]], [3, 1]);
    let text = scratch.ok(&format!("inspect small.csv {LOBSTER_NAME}"));
    assert_eq!(text.matches("symbols  1: AIG").count(), 2);
}

#[test]
fn book_is_the_depth_after_the_time_given() {
    let scratch = Scratch::new();
    scratch.write(LOBSTER_NAME, LOBSTER).write("small.csv", SMALL);
    let rows = |at: &str| {
        let csv = scratch.ok(&format!("book {LOBSTER_NAME} --csv --at {at}"));
        csv.strip_prefix("symbol,side,level,price,qty,orders\n").unwrap().to_owned()
    };
    assert_eq!(rows("09:59:59"), "");
    assert_eq!(rows("10:00:01"), "AIG,buy,1,11.0000,350,2\n");
    assert_eq!(rows("2013-10-08T19:00:00"), "AIG,buy,1,11.0000,310,2\nAIG,sell,1,11.0300,70,1\n");
    assert_eq!(rows("20:00:00"), "");
    // The midpoint peg is not displayed.
    let table = scratch.ok("book small.csv --at 10:00:07");
    let cells: Vec<&str> = table.split_whitespace().skip(10).collect();
    assert_eq!(cells.join(" "), "1 50 11.0100 | away 11.0000 | 11.0500 NBBO 11.0000 | 11.0500");
}

#[test]
fn a_converted_feed_counts_as_the_feed_does() {
    let scratch = Scratch::new();
    scratch.write(LOBSTER_NAME, LOBSTER).ok(&format!("convert {LOBSTER_NAME} -o day.mpc"));
    let [feed, capture] =
        [LOBSTER_NAME, "day.mpc"].map(|name| scratch.summary(&format!("replay --inline {name}")));
    assert_eq!((agreement(&feed), agreement(&capture)), ([1, 1, 1], [1, 1, 1]));
    assert_eq!(feed["digest"], capture["digest"]);
}

#[test]
fn our_own_itch_replays_with_every_execution_agreeing() {
    let scratch = Scratch::new();
    scratch.ok("generate -o day.mpc --messages 5000 --peg-percent 0 --quote-percent 0");
    let first = scratch.summary("replay --inline day.mpc --itch day.itch");
    let again = scratch.summary("replay --inline day.itch");
    let trades = first["trades"].as_u64().unwrap();
    assert!(trades > 100 && first["rejected_by_reason"]["unknown_id"].is_u64());
    assert_eq!((agreement(&first), agreement(&again)), ([0; 3], [trades, trades, 0]));
    assert_eq!(first["shares"], again["shares"]);
    let depth = |name: &str| scratch.ok(&format!("book {name} --csv --levels 1000"));
    assert_eq!(depth("day.mpc"), depth("day.itch"));
}

#[test]
fn the_shards_of_an_itch_file_merge_to_the_whole() {
    let scratch = Scratch::new();
    scratch.write("flow.csv", flow(3, 3_000)).ok("replay --inline flow.csv --itch day.itch");
    for number in 1..=3 {
        scratch.ok(&format!("replay --inline day.itch --shard {number}/3 --summary {number}.json"));
    }
    let (whole, merged) = (
        scratch.summary("replay --inline day.itch"),
        scratch.summary("merge 1.json 2.json 3.json"),
    );
    for key in ["inputs", "digest", "tape_executions", "tape_executions_agreed"] {
        assert_eq!(whole[key], merged[key], "{key}");
    }
}

#[test]
fn inspect_names_the_vendor_and_says_when_round_lots_are_missing() {
    let scratch = Scratch::new();
    let quote = |date| format!("date,time_m,sym_root,best_bid,best_ask\n{date},10:00,A,300,301\n");
    scratch.write("new.csv", quote("20251103")).write("old.csv", quote("20251031"));
    let text = scratch.ok("inspect new.csv");
    assert!(text.contains("vendor   TAQ from WRDS") && text.contains("--symbol-settings"));
    assert_eq!(inspect(&scratch, "old.csv")["warnings"], json!([]));
}

#[test]
fn itch_is_written_in_nasdaqs_spelling() {
    let scratch = Scratch::new();
    scratch.write("in.csv", "time,symbol,id,side,qty,price\n10:00,WXY PRB,a,buy,100,20\n");
    scratch.ok("replay in.csv --inline --quiet --itch out.itch");
    let itch = std::fs::read(scratch.path("out.itch")).unwrap();
    assert!(itch.windows(8).any(|ticker| ticker == b"WXY-B   "));
    assert_eq!(inspect(&scratch, "out.itch")["symbols"], json!({"WXY.PRB": 1}));
}

#[test]
fn the_hours_given_reach_the_readers_and_a_capture() {
    let scratch = Scratch::new();
    let orders = |first, second| {
        format!(
            "time,symbol,id,side,qty,price,tif\n{first},A,a,buy,5,20,gtmc\n{second},A,b,sell,5,20,\n"
        )
    };
    scratch.write("night.csv", orders("2026-12-14 23:00", "2026-12-15 01:00"));
    scratch.write("half.csv", orders("2024-11-29 12:00", "2024-11-29 14:00"));
    scratch.ok("convert night.csv --hours 21:00-20:00 -o night.mpc");
    for (args, trades) in [
        ("night.csv --hours 00:00-24:00", 0),
        ("night.csv --hours 21:00-20:00", 1),
        ("night.mpc", 1),
        ("half.csv", 0),
        ("half.csv --market-hours 09:30-16:00", 1),
    ] {
        assert_eq!(scratch.summary(&format!("replay {args} --inline"))["trades"], trades, "{args}");
    }
}
