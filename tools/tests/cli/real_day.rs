//! A real day of AIG's NBBO, against pegged orders.

use crate::harness::{Scratch, outcome};

const QUOTES: &str = "$DATA/lean-nbbo/aig_20131008_quote.zip";

/// Each minute of the session, a midpoint peg rests and then a smaller one takes from it.
fn pegs() -> String {
    let mut orders = String::from("time,action,symbol,id,side,qty,type,peg,tif\n");
    for minute in 9 * 60 + 30..16 * 60 {
        let time = format!("{:02}:{:02}", minute / 60, minute % 60);
        orders += &format!("{time}:10,new,AIG,rest{minute},buy,300,hidden,midpoint,day\n");
        orders += &format!("{time}:40,new,AIG,take{minute},sell,200,hidden,midpoint,ioc\n");
    }
    orders
}

#[test]
#[ignore = "needs MIDPEG_DATA"]
fn the_zip_and_its_capture_give_the_known_counts_and_the_same_events() {
    let scratch = Scratch::new();
    scratch.write("pegs.csv", pegs());
    let from_zip = scratch.summary(&format!("replay {QUOTES} pegs.csv --events zip.csv"));
    let counts = ["quotes", "quotes_locked", "quotes_crossed", "orders"].map(|key| &from_zip[key]);
    assert_eq!(counts, [559_070, 24_606, 188, 780]);
    assert!(from_zip["trades"].as_u64().unwrap() >= 380);
    assert_eq!(from_zip["shares"], from_zip["midpoint_shares"]);

    scratch.ok(&format!("convert {QUOTES} pegs.csv -o day.mpc"));
    for way in ["", "--inline"] {
        let summary = scratch.summary(&format!("replay day.mpc {way} --events capture.csv"));
        assert_eq!(outcome(&summary), outcome(&from_zip), "{way}");
        assert!(scratch.read("capture.csv") == scratch.read("zip.csv"), "{way}");
    }
}
