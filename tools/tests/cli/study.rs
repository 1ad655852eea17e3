//! The results of own orders: fills, outcomes, totals, delays and `compare`.

use std::io::Read;

use serde_json::json;

use crate::harness::{MARKET, PEG, Scratch, flow, market_and};

/// The cells of these columns, with a line for each row.
fn columns(csv: &str, names: &str) -> Vec<String> {
    let mut rows = csv.lines().map(|line| line.split(',').collect::<Vec<_>>());
    let header = rows.next().unwrap();
    let place = |name| header.iter().position(|&each| each == name).expect(name);
    let places: Vec<usize> = names.split(' ').map(place).collect();
    rows.map(|row| places.iter().map(|&at| row[at]).collect::<Vec<_>>().join(" ")).collect()
}

fn fills(orders: &str, flags: &str, names: &str) -> Vec<String> {
    columns(&market_and(orders).ok(&format!("replay {MARKET} me.csv {flags} --fills -")), names)
}

#[test]
fn a_fill_has_the_quote_before_it_and_the_midpoints_after() {
    for way in ["", "--inline"] {
        assert_eq!(
            market_and(PEG).ok(&format!("replay {MARKET} me.csv {way} --rebate 0.002 --fills -")),
            "\
time,symbol,id,side,qty,price,liquidity,leaves,bid,ask,improvement,markout_0.1s,markout_1s,markout_10s,markout_60s,fee,contra
2013-10-08 09:30:02.000000000,X,me,buy,100,10.0200,added,400,10.0000,10.0400,0.0200,-0.01000,-0.01000,-0.07500,-0.07500,-0.200000,t1
2013-10-08 09:30:04.000000000,X,me,buy,100,10.0100,added,300,9.9800,10.0400,0.0300,-0.06500,-0.06500,-0.06500,-0.06500,-0.200000,t2
"
        );
    }
    let edge = fills(PEG, "--markouts 2,1999ms", "markout_1.999s markout_2s");
    assert_eq!(edge[0], "-0.01000 -0.07500", "a quote at the very time counts");
}

#[test]
fn with_quotes_first_a_peg_escapes_on_the_prints_own_effect() {
    assert_eq!(fills(PEG, "--quotes-first", "qty price"), ["100 10.0100"]);
}

#[test]
fn totals_are_first_in_the_text_and_in_the_json() {
    let (scratch, args) = (market_and(PEG), format!("replay {MARKET} me.csv"));
    let own = &scratch.summary(&format!("{args} --rebate 0.002"))["own"];
    assert_eq!([&own["shares_filled"], &own["shares_from_prints"]], [200, 200]);
    assert_eq!(own["markouts"]["1s"], json!({"shares": 200, "total": -7.5, "mean": -0.0375}));
    assert_eq!([&own["seconds_to_fill"]["mean"], &own["improvement"]["mean"]], [2.0, 0.025]);
    assert_eq!([&own["fees"], &own["profit"]], [-0.4, -13.6]);
    assert_eq!(
        [&own["by_symbol"]["X"]["bought"]["mean"], &own["by_symbol"]["X"]["position"]],
        [10.015, 200.0]
    );

    let text = scratch.ok(&args).split_whitespace().collect::<Vec<_>>().join(" ");
    assert!(text.starts_with("Your orders"), "{text}");
    for part in ["200 of 500 (40.0%)", "markout 1s -3.750¢", "profit -$14.00", "upper bound"] {
        assert!(text.contains(part), "no `{part}` in {text}");
    }
}

#[test]
fn each_order_has_an_outcome() {
    let orders = "\
09:00:00,new,X,early,buy,100,,,midpoint,
09:30:01,new,X,me,buy,500,,,midpoint,
09:30:01,new,X,me,buy,7,9.00,,,
09:30:01,new,X,low,buy,100,9.00,,,
09:30:01.5,replace,X,low,,300,,,,
09:30:03,cancel,X,low,,,,,,
09:30:03,new,X,self,sell,50,10.00,,,
";
    let scratch = market_and(orders);
    let csv = scratch.ok(&format!("replay {MARKET} me.csv --outcomes - --fills f.csv --fee 0.003"));
    assert_eq!(
        columns(&csv, "id qty filled average_price fate reason"),
        [
            "early 100 0  rejected closed",
            "me 7 0  rejected duplicate_id",
            "low 300 0  cancelled user",
            "self 50 50 10.010000 filled ",
            "me 500 250 10.014000 open ",
        ]
    );
    let both_sides =
        &columns(&scratch.read("f.csv"), "id side liquidity leaves improvement fee")[1..3];
    assert_eq!(
        both_sides,
        ["self sell removed 0 0.0300 0.150000", "me buy added 350 0.0300 0.000000"]
    );
}

#[test]
fn a_displayed_order_is_part_of_the_nbbo() {
    let bid = "09:30:01,new,X,me,buy,100,10.01,,,\n";
    assert_eq!(fills(bid, "", "price bid ask markout_1s"), ["10.0100 10.0100 10.0400 0.00000"]);
}

#[test]
fn a_delay_holds_back_orders_and_cancels() {
    assert_eq!(fills(PEG, "--delay 1500ms", "price"), ["10.0100"]);
    assert_eq!(
        fills(PEG, "--delay 1s", "price"),
        ["10.0100"],
        "it arrives after that time's print"
    );
    let cancelled = format!("{PEG}09:30:01.9,cancel,X,me,,,,,,\n");
    assert!(fills(&cancelled, "", "price").is_empty());
    assert_eq!(fills(&cancelled, "--delay 200ms", "price"), ["10.0200"]);
    let late = market_and(PEG).ok(&format!("replay {MARKET} me.csv --delay 9s --outcomes -"));
    assert_eq!(columns(&late, "entered"), ["2013-10-08 09:30:10.000000000"]);
}

#[test]
fn a_stale_peg_is_judged_against_the_true_quote() {
    let orders = "09:30:03,new,X,me,buy,500,,,midpoint,\n";
    assert_eq!(fills(orders, "", "price bid improvement"), ["10.0100 9.9800 0.0300"]);
    let stale = fills(orders, "--quote-delay 2500ms", "price bid improvement markout_1s");
    assert_eq!(stale, ["10.0200 9.9800 0.0200 -0.07500"]);
}

#[test]
fn participation_offers_a_share_of_each_print() {
    assert_eq!(fills(PEG, "--participation 0.29", "qty"), ["29", "29"]);
    assert!(fills(PEG, "--participation 0.5%", "qty").is_empty());
    assert!(market_and(PEG).fails("replay me.csv --participation 10").contains("10%"));
}

#[test]
fn results_are_the_same_in_any_way_and_add_up_over_shards() {
    let scratch = Scratch::new();
    scratch.write("flow.csv", flow(3, 6_000));
    let run = |flags: &str| scratch.summary(&format!("replay flow.csv --fee 0.00295 {flags}"));
    let (plain, whole) =
        (scratch.summary("replay flow.csv"), run("--inline --fills a.csv --outcomes b.csv"));
    assert_eq!(whole["digest"], plain["digest"]);
    assert_eq!(whole["own"]["shares_filled"], 2 * whole["shares"].as_u64().unwrap());
    assert_eq!(scratch.read("b.csv").lines().count() - 1, whole["orders"]);

    assert_eq!(run("--fills c.csv --outcomes d.csv")["own"], whole["own"]);
    assert!(
        scratch.read("a.csv") == scratch.read("c.csv")
            && scratch.read("b.csv") == scratch.read("d.csv")
    );
    for shard in 1..=2 {
        scratch.write(&format!("{shard}.json"), run(&format!("--shard {shard}/2")).to_string());
    }
    assert_eq!(scratch.summary("merge 1.json 2.json")["own"], whole["own"]);
}

#[test]
fn compare_runs_each_alone() {
    let scratch = market_and(PEG);
    scratch.write("low.csv", "time,symbol,id,side,qty,price\n09:30:01,X,me,buy,100,9.99\n");
    let line = |args: &str, start: &str| {
        let table = scratch.ok(&format!("compare {MARKET} {args}"));
        let line = table.lines().map(str::trim).find(|line| line.starts_with(start)).expect(start);
        line.split_whitespace().collect::<Vec<_>>().join(" ")
    };
    assert_eq!(line("--each me.csv low.csv", "me.csv"), "me.csv low.csv");
    assert_eq!(line("--each me.csv low.csv", "bought"), "bought X at 10.0150 9.9900");
    assert_eq!(line("me.csv --delay 0,1500ms,9s", "shares filled"), "shares filled 200 100 0");
    let json = scratch.summary(&format!("compare {MARKET} me.csv --quote-delay 0,1s"));
    assert_eq!(
        [&json[1]["label"], &json[1]["quote_delay"]],
        [&json!("quote delay 1s"), &json!(1.0)]
    );
    assert!(scratch.fails(&format!("compare {MARKET}")).contains("--each"));
    assert!(scratch.fails("compare - --each me.csv").contains("pipe"));
}

#[test]
fn the_report_opens_on_own_orders() {
    let page = market_and(PEG).ok(&format!("replay {MARKET} me.csv --report -"));
    let parts = [
        "Your orders",
        "upper bound",
        "X, while your orders lived",
        "your bid",
        "bought, 100 shares at 10.0200",
        "1 s: -3.750¢",
        "Quotes and fills",
    ];
    let places = parts.map(|part| page.find(part).expect(part));
    assert!(places.is_sorted(), "{places:?}");
}

#[test]
fn an_outputs_name_is_kept_to() {
    let (scratch, args) = (market_and(PEG), format!("replay {MARKET} me.csv"));
    let plain = scratch.ok(&format!("{args} --events -"));
    scratch.ok(&format!("{args} --events e.csv.GZ"));
    scratch.ok(&format!("{args} --events e.zst"));
    let open = |name| std::fs::File::open(scratch.path(name)).unwrap();
    let mut text = String::new();
    flate2::read::GzDecoder::new(open("e.csv.GZ")).read_to_string(&mut text).unwrap();
    assert!(text == plain && zstd::decode_all(open("e.zst")).unwrap() == plain.as_bytes());
    scratch.ok("convert me.csv -o again.csv.gz");
    assert!(scratch.ok("replay again.csv.gz").contains(": orders, 1 message"));

    for flags in
        ["--fills f.parquet", "--events e.json", "--summary s.csv.gz", "--outcomes o.csv.xz"]
    {
        assert!(scratch.fails(&format!("{args} {flags}")).contains("name it ."), "{flags}");
    }
    assert!(scratch.fails("convert me.csv -o me.xlsx").contains(".xlsx"));
    assert!(scratch.fails("load --summary load.csv").contains("name it .json"));
}
