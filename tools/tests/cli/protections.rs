//! The market-wide protections and `--preset`, as the command shows them.

use crate::harness::Scratch;

fn day(rows: &str) -> Scratch {
    let scratch = Scratch::new();
    let start = "time,action,symbol,id,side,qty,price,bid,ask\n10:00:00,quote,Z,,,,,11.00,11.06\n";
    scratch.write("in.csv", format!("{start}{rows}"));
    scratch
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
