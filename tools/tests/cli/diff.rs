//! `diff`.

use crate::harness::{Scratch, flow};

/// From 2021 a hidden order no longer guards `b`, so `x` fills and the id `b` is free sooner.
const ORDERS: &str = "\
time,action,symbol,id,side,qty,price,type,tif,bid,ask
10:00:00,quote,Z,,,,,,,11.00,11.06
10:00:01,new,Z,s,sell,100,11.03,hidden,,,
10:00:02,new,Z,b,buy,100,11.10,mppo,,,
10:00:03,new,Z,=x,sell,300,11.03,hidden,ioc,,
10:00:04,new,Z,b,buy,100,10.00,,,,
10:00:05,new,Z,same,buy,100,10.00,,ioc,,
";

#[test]
fn it_lists_the_orders_that_differ_and_totals_them() {
    let scratch = Scratch::new();
    assert_eq!(
        scratch.write("in.csv", ORDERS).ok("diff in.csv --rules 2015 --against 2021"),
        "\
entered             symbol  id  order     2015                     2021
10:00:02.000000000  Z       b   buy 100   open                     filled 100 at 11.03
10:00:03.000000000  Z       =x  sell 300  cancelled (ioc)          filled 100 at 11.03, rest cancelled (ioc)
10:00:04.000000000  Z       b   buy 100   rejected (duplicate_id)  open

orders  2015                     2021
1       open                     filled
1       cancelled (ioc)          cancelled (ioc), with other fills
1       rejected (duplicate_id)  open

whole input             2015  2021
orders rejected         1     0
trades                  0     1
shares                  0     100
shares at the midpoint  0     100

Orders whose fate differs: 3 of 5
"
    );
}

#[test]
fn the_list_can_be_csv() {
    let scratch = Scratch::new();
    let csv = scratch.write("in.csv", ORDERS).ok("diff in.csv --rules 2015 --against 2021 -o -");
    let rows: Vec<&str> = csv.lines().collect();
    assert_eq!(
        (rows.len(), rows[1]),
        (4, "10:00:02.000000000,Z,b,buy,100,open,0,,filled,100,11.0300")
    );
    assert!(!csv.contains(",=x"), "a spreadsheet would take it for a formula");
    scratch.fails("diff in.csv --against 2021 -o in.csv");
    assert_eq!(scratch.read("in.csv"), ORDERS);
}

#[test]
fn an_edition_agrees_with_itself_and_with_replay() {
    let scratch = Scratch::new();
    let text = scratch.write("in.csv", flow(3, 5_000)).ok("diff in.csv --against 2023");
    let (text, summary) = (text.replace(',', ""), scratch.summary("replay in.csv"));
    assert!(text.ends_with(&format!("differs: 0 of {}\n", summary["orders"])), "{text}");
    let trades = text.lines().find_map(|line| line.strip_prefix("trades")).unwrap();
    assert!(trades.split_whitespace().eq([summary["trades"].to_string().as_str(); 2]), "{text}");
}
