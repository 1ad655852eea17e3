//! `midpeg tail` and `midpeg ab`.

use std::fmt::Write;

use crate::harness::{SMALL, Scratch, flow};

/// 3,000 offers at 30 prices. A sweep takes 2,000, and the rest expire just before a quote.
fn planted() -> Scratch {
    let mut text = "time,action,symbol,id,side,qty,price,bid,ask\n".to_owned();
    for n in 0..3_000 {
        writeln!(text, "10:00:00.{n:04},new,<X>,o{n},sell,100,10.{:02},,", n % 30).unwrap();
    }
    text += "10:01:00,new,<X>,sweep,buy,200000,11.00,,\n18:00:00,quote,<X>,,,,,9.00,9.01\n";
    let scratch = Scratch::new();
    scratch.write("day.csv", text);
    scratch
}

#[test]
fn a_sweep_and_an_expiry_are_named_and_explained() {
    let scratch = planted();
    let json = scratch.summary("tail day.csv --runs 2 --top 5000 --report page.html");
    let slowest = json["slowest"].as_array().unwrap();
    let of = |number: u64, kind: &str| {
        slowest.iter().find(|it| it["message"] == number && it["kind"] == kind).unwrap()
    };
    let sweep = of(3_001, "limit");
    assert_eq!(
        [&sweep["time"], &sweep["symbol"], &sweep["id"]],
        ["10:01:00.000000000", "<X>", "sweep"]
    );
    assert!(sweep["cause"].as_str().unwrap().starts_with("2,000 trades at 20 prices"), "{sweep}");
    assert!(of(3_002, "timers")["cause"].as_str().unwrap().starts_with("1,000 orders expired"));
    assert_eq!([&sweep["events"], &of(3_002, "quote")["events"]], [2_001, 0]);
    assert!(slowest.is_sorted_by(|a, b| a["ns"].as_u64() >= b["ns"].as_u64()));
    assert_eq!(json["engine"]["max"], slowest[0]["ns"]);

    let page = scratch.read("page.html");
    assert!(page.contains("message 3001, limit sweep at 10:01:00") && !page.contains("<X>"));
}

#[test]
fn a_replay_times_expiries_apart_too() {
    for flags in ["--inline", "", "--fills f.csv"] {
        let json = planted().summary(&format!("replay day.csv --sample 1 {flags}"));
        let samples =
            ["all", "timers"].map(|kind| json["latency"]["engine"][kind]["samples"].as_u64());
        assert_eq!(samples, [Some(3_002), Some(2)], "the open, and the close");
    }
}

#[test]
fn a_message_is_shown_between_its_books() {
    let scratch = planted();
    let text = scratch.ok("tail day.csv --show 3001");
    let parts = [
        "3000  10:00:00.299900000  new o2999: sell 100 at 10.2900",
        "before, with 3,000 orders live",
        "| 10.0000        10,000     100",
        "> 3001  10:01:00.000000000  new sweep: buy 200000 at 11.0000",
        "trade sweep 100 at 10.0000 with o0",
        "after, with 1,000 orders live",
        "| 10.2000        10,000     100",
    ];
    assert!(parts.map(|part| text.find(part).expect(part)).is_sorted(), "{text}");
    assert!(scratch.fails("tail day.csv --show 3003").contains("has 3,002 messages"));
    assert!(scratch.fails("tail day.csv --symbols Y").contains("no messages"));
}

#[test]
fn ab_says_first_whether_the_events_are_the_same() {
    use std::os::unix::fs::PermissionsExt;

    let (scratch, midpeg) = (Scratch::new(), env!("CARGO_BIN_EXE_midpeg"));
    scratch.write("day.csv", flow(1, 300)).write("small.csv", SMALL);
    scratch
        .write("other", format!("#!/bin/sh\nshift\nexec '{midpeg}' replay --rules 2015 \"$@\"\n"));
    std::fs::set_permissions(scratch.path("other"), PermissionsExt::from_mode(0o755)).unwrap();
    std::os::unix::fs::symlink(midpeg, scratch.path("old")).unwrap();
    let brief = "--rounds 14 --no-instructions";

    let json =
        scratch.summary(&format!("ab old old day.csv --preset psx {brief} --report page.html"));
    assert_eq!(json["same_events"], true);
    for name in ["time", "ns_per_message", "engine.quote.p50"] {
        let figures =
            ["low", "ratio", "high"].map(|key| json["measures"][name][key].as_f64().unwrap());
        assert!(figures.is_sorted(), "{name}");
    }
    assert!(scratch.read("page.html").contains("engine.quote"));
    assert!(scratch.ok(&format!("ab old other day.csv {brief}")).starts_with("The events differ"));

    assert!(scratch.fails("ab old absent small.csv").contains("cannot run absent"));
    assert!(scratch.fails("ab old true small.csv").contains("is it a midpeg binary?"));
    assert!(scratch.fails("ab old old absent.csv").contains("absent.csv"));
    assert!(scratch.fails("ab old old -").contains("is a pipe"));
}
