//! What a tape's messages do to the engine's book, above all when the two differ.

use std::collections::BTreeMap;

use midpeg_engine::{Action, EventKind, Hours, Price, Quote, Side, Time};
use midpeg_feed::itch::{Body, Message};
use midpeg_feed::{CaptureWriter, Feed, Options, OrdersWriter, Shard};

use crate::support::*;

fn fill(id: &str, qty: u32) -> (String, u32) {
    (id.into(), qty)
}

fn merged(tape: &[u8], orders: &str) -> Replay {
    Replay::of_files(&[("tape", tape), ("orders.csv", orders.as_bytes())], &Options::default())
}

const PEG: &str =
    "time,action,symbol,id,side,qty,type,peg\n10:00:01.5,new,ZVZZT,peg,buy,40,hidden,midpoint\n";

#[test]
fn adds_are_orders_and_executions_are_takers() {
    let replay = Replay::of(&itch(&sample_day()));
    assert_eq!(replay.fills(), [fill("1", 100), fill("3", 50)]);
    assert_eq!(replay.agreed(), [2, 2, 1]);
    assert_eq!(replay.depth(Side::Buy), [(999, 100)]);
    assert_eq!(replay.depth(Side::Sell), [(1001, 300)]);
    let rejections = replay.events.iter().filter(|event| event.kind == EventKind::Rejected);
    assert_eq!(rejections.map(|event| event.id).collect::<Vec<_>>(), [77]);
}

#[test]
fn an_execution_out_of_turn_is_counted_and_moves_no_other_order() {
    let bids = [add(1, Side::Buy, 100, 1000), add(2, Side::Buy, 200, 1000)];
    let replay = Replay::of(&itch(
        &[&bids[..], &[executed(2, 150), executed(2, 50), executed(1, 30)]].concat(),
    ));
    assert_eq!(replay.fills(), [fill("1", 30)]);
    assert_eq!((replay.agreed(), replay.count("executions_out_of_turn")), ([3, 1, 0], 2));
    assert_eq!(replay.depth(Side::Buy), [(1000, 70)]);
}

#[test]
fn an_order_that_the_tape_passes_through_is_removed() {
    let replay = Replay::of(&itch(&[
        add(1, Side::Sell, 100, 1000),
        add(2, Side::Sell, 100, 1001),
        add(3, Side::Sell, 100, 1002),
        add(4, Side::Sell, 100, 1003),
        add(5, Side::Buy, 10, 1000),
        executed(4, 10),
        Body::Delete { order: 1 },
        Body::Replace { order: 3, new_order: 6, qty: 70, price: Price::cents(1005) },
    ]));
    assert_eq!(replay.fills(), [fill("4", 10)]);
    assert_eq!((replay.count("stale_orders_removed"), replay.count("adds_locking")), (3, 1));
    assert_eq!(replay.count("executions_through_stale_orders"), 1);
    assert_eq!(replay.depth(Side::Buy), [(1000, 10)]);
    assert_eq!(replay.depth(Side::Sell), [(1003, 90), (1005, 70)]);
}

#[test]
fn an_auction_and_a_halt_have_no_takers() {
    let state = |state| Body::TradingAction { ticker: TICKER, state, reason: *b"    " };
    let crossed = |order| Body::ExecutedAt {
        order,
        qty: 100,
        trade: 1,
        printable: false,
        price: Price::cents(1001),
    };
    let replay = Replay::of(&itch(&[
        add(1, Side::Sell, 300, 1000),
        state(b'Q'),
        add(2, Side::Buy, 100, 1002),
        executed(1, 50),
        crossed(1),
        crossed(2),
        state(b'T'),
    ]));
    assert_eq!((replay.fills(), replay.count("executions_without_taker")), (vec![], 3));
    assert_eq!((replay.depth(Side::Buy), replay.depth(Side::Sell)), (vec![], vec![(1000, 150)]));
}

#[test]
fn a_resumption_may_come_before_its_auction_is_reported() {
    let state = |state| Body::TradingAction { ticker: TICKER, state, reason: *b"    " };
    let price = Price::cents(1001);
    let crossed = |order| Body::ExecutedAt { order, qty: 100, trade: 1, printable: false, price };
    let orders = [add(1, Side::Sell, 300, 1000), state(b'H'), add(2, Side::Buy, 100, 1002)];
    let replay = Replay::of(&itch(&[&orders[..], &[state(b'T'), crossed(2), crossed(1)]].concat()));
    assert_eq!((replay.fills(), replay.agreed()), (vec![], [0, 0, 0]));
    assert_eq!((replay.depth(Side::Buy), replay.depth(Side::Sell)), (vec![], vec![(1000, 200)]));
}

/// A tape that fills any order at the best price, whatever its place in line.
#[test]
fn the_book_is_the_tapes_after_any_disagreements() {
    for seed in 0..20 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let (mut bodies, mut bids) = (Vec::new(), BTreeMap::<u64, (i64, u32)>::new());
        for id in 1..400 {
            let best = bids.values().map(|bid| bid.0).max();
            let at_best: Vec<u64> =
                bids.keys().copied().filter(|id| Some(bids[id].0) == best).collect();
            match rng.choice(at_best).filter(|_| rng.bool()) {
                Some(order) => {
                    let qty = rng.u32(1..400).min(bids[&order].1);
                    bodies.push(if rng.u8(..4) == 0 {
                        Body::Cancel { order, qty }
                    } else {
                        executed(order, qty)
                    });
                    bids.entry(order).and_modify(|bid| bid.1 -= qty);
                    bids.retain(|_, bid| bid.1 > 0);
                }
                None => {
                    let (cents, qty) = (rng.i64(998..1001), rng.u32(1..300));
                    bodies.push(add(id, Side::Buy, qty, cents));
                    bids.insert(id, (cents, qty));
                }
            }
        }
        let replay = Replay::of(&itch(&bodies));
        let [executions, agreed, unknown] = replay.agreed();
        assert!(0 < agreed && agreed < executions && unknown == 0);
        assert_eq!(replay.engine.live_orders(), bids.len());
        for (&id, &(cents, qty)) in &bids {
            let order = replay.engine.order(id).unwrap();
            assert_eq!((order.shown, order.qty), (Some(Price::cents(cents)), qty), "seed {seed}");
        }
    }
}

#[test]
fn a_users_order_takes_the_fill_and_leaves_nothing_stale() {
    let tape =
        itch(&[add(1, Side::Buy, 100, 1000), add(2, Side::Sell, 100, 1002), executed(1, 100)]);
    let replay = merged(
        &tape,
        "time,action,symbol,id,side,qty,type,peg\n10:00:01.5,new,ZVZZT,1,buy,100,hidden,midpoint\n",
    );
    let trade = replay.events.iter().find(|event| event.kind == EventKind::Trade).unwrap();
    assert_eq!((trade.price, trade.qty), (Price::cents(1001), 100));
    assert_eq!((replay.agreed(), replay.depth(Side::Buy)), ([1, 0, 0], vec![]));
}

#[test]
fn an_order_that_a_user_took_is_not_from_before_the_capture() {
    let tape = itch(&[add(1, Side::Sell, 100, 1000), Body::Delete { order: 1 }]);
    let orders = "time,action,symbol,id,side,qty,price\n10:00:00.5,new,ZVZZT,a,buy,100,10\n10:00:02,cancel,ZVZZT,9\n";
    let replay = merged(&tape, orders);
    assert_eq!((replay.fills(), replay.agreed()), (vec![fill("1", 100)], [0, 0, 0]));
}

#[test]
fn an_away_quote_does_not_move_a_tapes_orders() {
    let tape = itch(&[add(1, Side::Buy, 100, 1005), executed(1, 40)]);
    let replay = merged(&tape, "time,action,symbol,bid,ask\n09:59:00,quote,ZVZZT,9.99,10.00\n");
    assert_eq!((replay.agreed(), replay.depth(Side::Buy)), ([1, 1, 0], vec![(1005, 60)]));
}

#[test]
fn a_feed_split_in_two_inputs_is_warned_of() {
    let folder = tempfile::tempdir().unwrap();
    let paths = ["first", "second"].map(|name| folder.path().join(name));
    std::fs::write(&paths[0], itch(&[add(1, Side::Buy, 100, 1000)])).unwrap();
    std::fs::write(&paths[1], itch(&[Body::Delete { order: 1 }])).unwrap();
    let mut feed = Feed::open(&paths, &Options::default()).unwrap();
    while !feed.next_batch().unwrap().is_empty() {}
    assert!(feed.reports()[1].warnings[0].ends_with("join them with `cat` or `mergecap`"));
}

#[test]
fn a_window_starts_with_the_book_as_it_stood() {
    let (day, whole) = (itch(&sample_day()), Replay::of(&itch(&sample_day())));
    for second in 0..15 {
        let mut options = Options::default();
        options.window = Some(Hours { open: Time::hms(10, 0, second), close: Time::hms(11, 0, 0) });
        let late = Replay::try_of("tape", &day, &options).unwrap();
        assert!(late.commands.iter().all(|command| command.time() >= Time::hms(10, 0, second)));
        for side in [Side::Buy, Side::Sell] {
            assert_eq!(late.depth(side), whole.depth(side), "from second {second}");
        }
    }
}

#[test]
fn a_book_can_be_the_away_quote() {
    let mut options = Options::default();
    options.book_as_quote = true;
    let replay = Replay::try_of("tape", &itch(&sample_day()), &options).unwrap();
    let quote = |bid, ask| Action::Quote(Quote::new(Price::cents(bid), Price::cents(ask)));
    let one_sided = Action::Quote(Quote { bid: Some(Price::cents(1000)), ask: None });
    let expected = [
        one_sided,
        quote(1000, 1002),
        quote(1000, 1001),
        Action::Halt,
        Action::Resume,
        quote(999, 1001),
        Action::Clock,
    ];
    assert!(replay.commands.iter().map(|command| command.action().unwrap()).eq(expected));
}

#[test]
fn a_converted_tape_agrees_as_the_tape_does() {
    let tape = Replay::of(&itch(&sample_day()));
    let mut capture = CaptureWriter::new(Vec::new(), &tape.names, None);
    capture.write(&tape.commands).unwrap();
    let capture = Replay::of(&capture.finish().unwrap());
    assert_eq!((capture.agreed(), &capture.events), (tape.agreed(), &tape.events));

    let mut orders = OrdersWriter::new(Vec::new(), &tape.names, None);
    orders.write(&tape.commands).unwrap();
    let orders = Replay::of(&orders.finish().unwrap());
    assert_eq!((orders.fills(), orders.events.len()), (tape.fills(), tape.events.len()));
}

#[test]
fn shards_add_up_to_the_whole() {
    let mut all = Vec::new();
    for (locate, letter) in (1..).zip(b'A'..=b'H') {
        let (first, mut ticker) = (u64::from(locate) * 10, TICKER);
        ticker.0[1] = letter;
        let price = Price::cents(1000);
        let bodies = [
            Body::Delete { order: first + 1 },
            Body::Add { order: first, side: Side::Buy, qty: 100, ticker, price, mpid: None },
            executed(first, 10),
            executed(first + 2, 10),
        ];
        all.extend(messages(&bodies).into_iter().map(|message| Message { locate, ..message }));
    }
    all.sort_by_key(|message| message.time);
    let mut sum = midpeg_feed::Agreement::default();
    for number in 1..=3 {
        let mut options = Options::default();
        options.shard = Shard::new(number, 3);
        sum += Replay::try_of("tape", &framed(&all), &options).unwrap().agreement;
    }
    let whole = Replay::of(&framed(&all));
    assert_eq!((whole.agreed(), whole.agreement), ([8, 8, 16], sum));
}

#[test]
fn out_of_turn_a_users_order_is_filled_only_from_the_front() {
    let bids = [1, 2, 3].map(|order| add(order, Side::Buy, 100, 1000));
    let tape = itch(&[&bids[..], &[executed(3, 100), executed(2, 100), executed(1, 100)]].concat());
    let mine =
        |time| format!("time,action,symbol,id,side,qty,price\n{time},new,ZVZZT,mine,buy,100,10\n");
    assert_eq!(merged(&tape, &mine("10:00:02.5")).fills(), [fill("1", 100)]);
    assert_eq!(merged(&tape, &mine("09:59:00")).fills()[0], fill("mine", 100));
}

#[test]
fn an_order_held_for_the_open_goes_before_later_ones() {
    let mut day =
        messages(&[add(9, Side::Buy, 100, 1000), add(2, Side::Buy, 100, 1000), executed(2, 100)]);
    assert_eq!(Replay::of(&framed(&day)).agreed(), [1, 0, 0]);
    day.iter_mut().for_each(|message| message.time = Hours::MARKET.open);
    assert_eq!(Replay::of(&framed(&day)).agreed(), [1, 1, 0]);
}

#[test]
fn a_crossed_book_loses_no_order_and_fills_none() {
    let book =
        [add(1, Side::Buy, 100, 1000), add(2, Side::Sell, 100, 1010), add(3, Side::Buy, 100, 1100)];
    let seller = PEG.replace("buy", "sell");
    let withdrawn = merged(&itch(&[&book[..], &[Body::Delete { order: 3 }]].concat()), &seller);
    assert_eq!((withdrawn.fills(), withdrawn.depth(Side::Sell)), (vec![], vec![(1010, 100)]));
    let stays = Replay::of(&itch(&[&book[..], &[Body::Delete { order: 2 }]].concat()));
    assert_eq!(stays.depth(Side::Buy), [(1100, 100), (1000, 100)]);
    assert!(Replay::of(&itch(&book)).report.warnings[0].contains("ends locked or crossed"));
}

#[test]
fn the_directory_the_short_sale_test_and_an_early_close_are_followed() {
    let tape = itch(&[
        Body::Directory { ticker: TICKER, round_lot: 40 },
        Body::ShortSaleTest { ticker: TICKER, action: b'0' },
        Body::ShortSaleTest { ticker: TICKER, action: b'1' },
        Body::ShortSaleTest { ticker: TICKER, action: b'2' },
        Body::System { event: b'M' },
    ]);
    let expected = [Action::RoundLot(40), Action::Restrict, Action::CloseMarket, Action::Clock];
    assert_eq!(Replay::of(&tape).actions(), expected);
    let day = [
        add(1, Side::Buy, 100, 1000),
        add(2, Side::Sell, 100, 1002),
        Body::System { event: b'M' },
        executed(1, 50),
    ];
    assert_eq!(merged(&itch(&day), PEG).fills(), [fill("1", 50)]);
}

#[test]
fn a_hidden_execution_meets_only_a_users_order_and_only_if_asked() {
    let hidden =
        |units| Body::HiddenTrade { qty: 30, ticker: TICKER, price: Price(units), trade: 1 };
    let book = [add(1, Side::Buy, 100, 1000), add(2, Side::Sell, 100, 1003)];
    let tape = itch(&[&book[..], &[hidden(100_300), hidden(100_150), hidden(100_000)]].concat());
    assert_eq!(merged(&tape, PEG).fills(), []);
    let mut options = Options::default();
    options.hidden_trades = true;
    let replay = Replay::of_files(&[("tape", &tape), ("peg.csv", PEG.as_bytes())], &options);
    assert_eq!(replay.fills(), [fill("peg", 30), fill("peg", 10)]);
    assert_eq!(
        (replay.depth(Side::Buy), replay.depth(Side::Sell)),
        (vec![(1000, 100)], vec![(1003, 100)])
    );
}
