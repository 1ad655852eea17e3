//! The market-wide protections and `--preset`, as the command shows them.

use crate::harness::Scratch;

fn day(rows: &str) -> Scratch {
    let scratch = Scratch::new();
    let start = "time,action,symbol,id,side,qty,price,bid,ask\n10:00:00,quote,Z,,,,,11.00,11.06\n";
    scratch.write("in.csv", format!("{start}{rows}"));
    scratch
}

#[test]
fn limit_protection_is_off_until_asked_for() {
    let scratch = day("10:00:01,new,Z,far,buy,100,13.00,,\n");
    assert_eq!(scratch.summary("replay in.csv")["rejected"], 0);
    for flag in ["--limit-protection", "--preset psx"] {
        let summary = scratch.summary(&format!("replay in.csv {flag}"));
        assert_eq!(summary["rejected_by_reason"]["limit_protection"], 1, "{flag}");
    }
    let story = scratch.ok("replay in.csv --limit-protection --explain far");
    assert!(story.contains("through the best offer, 11.06, by more than 10%"), "{story}");
    let listing = scratch.ok("diff in.csv --limit-protection --against 2015");
    assert!(
        listing.lines().any(|line| line.split_whitespace().eq(["orders", "rejected", "1", "1"])),
        "{listing}"
    );
}

#[test]
fn psx_shares_by_size_unless_the_symbol_settings_say_otherwise() {
    let scratch = day(
        "10:00:01,new,Z,a,sell,1000,11.05,,\n10:00:02,new,Z,b,sell,9000,11.05,,\n10:00:03,new,Z,t,buy,1000,11.05,,\n",
    );
    scratch.write("s.toml", "[symbols.Z]\nallocation = 'price_time'\n");
    let events = scratch.ok("replay in.csv --preset psx --events -");
    assert!(events.contains("400,11.0500,a") && events.contains("600,11.0500,b"), "{events}");
    assert_eq!(scratch.summary("replay in.csv --preset psx --symbol-settings s.toml")["trades"], 1);
}

#[test]
fn bands_and_the_short_sale_test_are_told_counted_and_drawn() {
    let scratch = day("\
10:00:01,bands,Z,,,,,10.50,11.04
10:00:02,new,Z,b,buy,100,11.05,,
10:00:03,cancel,Z,b,,,,,
10:00:04,restrict,Z,,,,,,
10:00:05,new,Z,s,short,100,10.90,,
10:00:06,unrestrict,Z,,,,,,
");
    let story = |id| scratch.ok(&format!("replay in.csv --explain {id}"));
    assert!(
        story("b").contains("11.04, as the price band, 11.04, keeps it from 11.05"),
        "{}",
        story("b")
    );
    for part in [
        "sell short 100 Z",
        "11.01, as a short sale must stay above the best bid, 11.00",
        "price test ends",
    ] {
        assert!(story("s").contains(part), "no `{part}` in {}", story("s"));
    }
    let summary = scratch.summary("replay in.csv --report page.html");
    assert_eq!([&summary["restrictions"], &summary["band_updates"]], [1, 1]);
    let page = scratch.read("page.html");
    assert!(page.contains("upper band") && page.contains("the short sale price test applies"));
}
