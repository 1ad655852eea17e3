use std::collections::{BTreeMap, HashMap};

use midpeg_engine::{
    Action, Command, Engine, Event, EventKind, Order, OrderType, Peg, Price, Quote, SelfMatch,
    Settings, Side, Time, TimeInForce,
};

use crate::itch::*;

const TICKER: Ticker = Ticker(*b"ZVZZT   ");
const TEN: Time = Time::hms(10, 0, 0);

fn at_ten(body: Body) -> Message {
    Message { locate: 1, tracking: 0, time: TEN, body }
}

fn add(order: u64, side: Side, qty: u32, cents: i64) -> Body {
    Body::Add { order, side, qty, ticker: TICKER, price: Price::cents(cents), mpid: None }
}

fn displaying_engine() -> Engine {
    let mut settings = Settings::default();
    settings.report_display = true;
    Engine::new(settings)
}

#[test]
fn an_add_has_the_published_layout() {
    let mut bytes = Vec::new();
    Message {
        locate: 0x0102,
        tracking: 0x0304,
        time: Time(0x0506_0708_090a),
        body: add(11, Side::Sell, 256, 1),
    }
    .encode(&mut bytes);
    assert_eq!(
        bytes,
        b"A\x01\x02\x03\x04\x05\x06\x07\x08\x09\x0a\0\0\0\0\0\0\0\x0bS\0\0\x01\0ZVZZT   \0\0\0\x64"
    );
}

#[test]
fn every_message_reads_back_and_none_does_when_cut() {
    let (order, qty, trade, ticker, price) = (u64::MAX - 1, 300, 1 << 40, TICKER, Price(123_456));
    let bodies = [
        Body::System { event: b'Q' },
        Body::Directory { ticker, round_lot: 40 },
        Body::TradingAction { ticker, state: b'P', reason: *b"LUDP" },
        Body::OperationalHalt { ticker, market: b'X', halted: true },
        add(order, Side::Buy, qty, 1),
        Body::Add { order, side: Side::Sell, qty, ticker, price, mpid: Some(*b"ABCD") },
        Body::Executed { order, qty, trade },
        Body::ExecutedAt { order, qty, trade, printable: false, price },
        Body::Cancel { order, qty },
        Body::Delete { order },
        Body::Replace { order, new_order: 5, qty, price },
        Body::HiddenTrade { qty, ticker, price, trade },
    ];
    for message in bodies.map(at_ten) {
        let mut bytes = Vec::new();
        message.encode(&mut bytes);
        assert_eq!(Some(bytes.len()), length_of(message.body.kind()));
        assert_eq!(Message::decode(&bytes), Ok(message));
        assert!((0..bytes.len()).all(|cut| Message::decode(&bytes[..cut]).is_err()));
    }
}

#[test]
fn all_types_are_framed_with_or_without_lengths() {
    let kinds: Vec<u8> = (0..=255).filter(|&kind| length_of(kind).is_some()).collect();
    assert_eq!(kinds.len(), 23);
    for zeroed in [false, true] {
        let mut file = Vec::new();
        for &kind in &kinds {
            let start = file.len();
            at_ten(Body::Other { kind }).encode_framed(&mut file);
            if zeroed {
                file[start + 1] = 0;
            }
        }
        assert_eq!(Records::new(&file).map(|bytes| bytes[0]).collect::<Vec<_>>(), kinds);
    }
}

fn random_action(rng: &mut fastrand::Rng, id: u64) -> Action {
    let side = if rng.bool() { Side::Buy } else { Side::Sell };
    let (qty, price) = (rng.u32(1..6) * 70, Price::cents(rng.i64(995..1006)));
    let (limit, earlier) = (Order::limit(side, qty, price), id - rng.u64(..id.min(30)));
    let order = match rng.u8(..14) {
        0 => return Action::Cancel { id: earlier },
        1 => return Action::Reduce { id: earlier, qty: 50 },
        2 => return Action::Replace { id: earlier, qty: Some(qty), price: Some(price) },
        3 => return Action::Quote(Quote::new(Price(price.0 - 300), Price(price.0 + 300))),
        4 => Order::hidden(side, qty, price),
        5 => Order::pegged(side, qty, Peg::Midpoint),
        6 => Order { peg: Some(Peg::Primary), ..limit },
        7 => Order { display_qty: 100, qty: qty + 300, ..limit },
        8 => Order { order_type: OrderType::PostOnly, ..limit },
        9 => Order { tif: TimeInForce::Ioc, ..limit },
        10 => Order { firm: 1, self_match: Some(SelfMatch::Decrement), ..limit },
        11 => Order { trade_now: true, ..limit },
        _ => limit,
    };
    Action::New { id, order }
}

/// The book of a subscriber, kept the plainest way.
#[derive(Default)]
struct Subscriber {
    orders: HashMap<u64, (Side, Price, u32)>,
    volume: u64,
}

impl Subscriber {
    fn apply(&mut self, body: Body) {
        if let Body::Executed { qty, .. }
        | Body::ExecutedAt { qty, .. }
        | Body::HiddenTrade { qty, .. } = body
        {
            self.volume += u64::from(qty);
        }
        match body {
            Body::Add { order, side, qty, price, .. } => {
                assert!(self.orders.insert(order, (side, price, qty)).is_none());
            }
            Body::Delete { order } => assert!(self.orders.remove(&order).is_some()),
            Body::Executed { order, qty, .. }
            | Body::ExecutedAt { order, qty, .. }
            | Body::Cancel { order, qty } => self.orders.get_mut(&order).unwrap().2 -= qty,
            _ => {}
        }
        self.orders.retain(|_, order| order.2 > 0);
    }

    fn depth(&self, side: Side) -> BTreeMap<Price, u64> {
        let mut depth = BTreeMap::new();
        for &(_, price, qty) in self.orders.values().filter(|order| order.0 == side) {
            *depth.entry(price).or_default() += u64::from(qty);
        }
        depth
    }
}

#[test]
fn a_subscriber_sees_the_displayed_book_and_the_volume() {
    for seed in 0..6 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let (mut engine, mut subscriber) = (displaying_engine(), Subscriber::default());
        let mut publisher =
            if seed % 2 == 0 { Publisher::default() } else { Publisher::with_ids_as_references() };
        publisher.list(TEN, 0, "ZVZZT", 100).unwrap();
        let mut volume = 0;
        for id in 1..1_000 {
            engine.apply(
                &Command::new(TEN, 0, random_action(&mut rng, id)),
                &mut |event: Event| {
                    volume += u64::from(event.qty) * u64::from(event.kind == EventKind::Trade);
                    publisher.event(&event, None).inspect(|message| subscriber.apply(message.body));
                },
            );
            for side in [Side::Buy, Side::Sell] {
                let shown = engine.depth(0, side, usize::MAX);
                let shown = shown.iter().map(|level| (level.price, level.qty)).collect();
                assert_eq!(subscriber.depth(side), shown, "seed {seed}, order {id}");
            }
        }
        assert!(volume > 0 && subscriber.volume == volume);
    }
}

fn file_of(actions: &[(u32, Action)]) -> Vec<u8> {
    let mut engine = displaying_engine();
    let mut writer = FileWriter::new(Vec::new(), engine.settings());
    for &(symbol, action) in actions {
        let (command, name) =
            (Command::new(TEN, symbol, action), ["ZVZZT", "ZWZZT"][symbol as usize]);
        writer.command(&command, name).unwrap();
        engine.apply(&command, &mut |event| writer.event(&event, name).unwrap());
    }
    writer.finish().unwrap()
}

#[test]
fn orders_that_neither_show_nor_trade_change_no_byte() {
    let new = |id, order| Action::New { id, order };
    let bid = Order::limit(Side::Buy, 100, Price::cents(1000));
    let with_hidden = file_of(&[
        (1, new(1, Order::hidden(Side::Buy, 100, Price::cents(500)))),
        (0, new(2, Order { qty: 900, display_qty: 100, ..bid })),
        (0, new(3, Order::pegged(Side::Buy, 100, Peg::Midpoint))),
        (0, new(4, bid)),
        (0, Action::Cancel { id: 3 }),
        (0, Action::Halt),
    ]);
    assert_eq!(with_hidden, file_of(&[(0, new(1, bid)), (0, new(2, bid)), (0, Action::Halt)]));
    let kinds: Vec<u8> = Records::new(&with_hidden).map(|bytes| bytes[0]).collect();
    assert_eq!(kinds, b"SSSRHAAHS");
}

#[test]
fn an_order_goes_by_its_id_only_when_it_first_shows() {
    let (mut engine, mut publisher) = (displaying_engine(), Publisher::with_ids_as_references());
    publisher.list(TEN, 0, "ZVZZT", 100).unwrap();
    let mut bodies = Vec::new();
    for action in [
        Action::New { id: 7, order: Order::limit(Side::Buy, 100, Price::cents(1000)) },
        Action::Replace { id: 7, qty: None, price: Some(Price::cents(1001)) },
    ] {
        engine.apply(&Command::new(TEN, 0, action), &mut |event| {
            bodies.extend(publisher.event(&event, None).map(|message| message.body));
        });
    }
    let moved = add((1 << 40) + 1, Side::Buy, 100, 1001);
    assert_eq!(bodies, [add(7, Side::Buy, 100, 1000), Body::Delete { order: 7 }, moved]);
}

#[test]
fn a_live_feed_gives_quotes_and_halts() {
    let mut decoder = QuoteDecoder::new(&["OTHER", "ZVZZT"]);
    let mut apply = |body| decoder.apply(&at_ten(body)).collect::<Vec<_>>();
    let quote = |bid: Option<i64>, ask: Option<i64>| {
        [(1, Action::Quote(Quote { bid: bid.map(Price::cents), ask: ask.map(Price::cents) }))]
    };
    let state = |state| Body::TradingAction { ticker: TICKER, state, reason: *b"    " };
    assert_eq!(apply(state(b'T')), []);
    assert_eq!(apply(add(1, Side::Buy, 100, 1000)), quote(Some(1000), None));
    assert_eq!(apply(add(2, Side::Sell, 100, 1002)), quote(Some(1000), Some(1002)));
    assert_eq!(apply(add(3, Side::Sell, 100, 1003)), []);
    assert_eq!(
        apply(Body::Executed { order: 2, qty: 60, trade: 1 }),
        quote(Some(1000), Some(1003))
    );
    assert_eq!(apply(Body::Cancel { order: 2, qty: 40 }), []);
    let replace = Body::Replace { order: 1, new_order: 4, qty: 100, price: Price::cents(1001) };
    assert_eq!(apply(replace), quote(Some(1001), Some(1003)));
    assert_eq!(apply(Body::Delete { order: 99 }), []);
    assert_eq!(apply(state(b'P')), [(1, Action::Halt)]);
    assert_eq!(apply(state(b'Q')), []);
    assert_eq!(apply(state(b'T')), [(1, Action::Resume)]);
    assert_eq!(decoder.clear().collect::<Vec<_>>(), quote(None, None));
}

#[test]
fn a_file_tells_of_the_short_sale_test_and_an_early_close() {
    let mut writer = FileWriter::new(Vec::new(), &Settings::default());
    for action in [Action::Restrict, Action::Restrict, Action::Unrestrict, Action::CloseMarket] {
        writer.command(&Command::new(TEN, 0, action), "ZVZZT").unwrap();
    }
    let (file, mut story) = (writer.finish().unwrap(), String::new());
    let mut rest = &file[..];
    while let [0, length, after @ ..] = rest {
        let (message, later) = after.split_at((*length).into());
        story.push(char::from(match Message::decode(message).unwrap().body {
            Body::System { event: code } | Body::ShortSaleTest { action: code, .. } => code,
            other => other.kind(),
        }));
        rest = later;
    }
    assert_eq!(story, "OSQRH10MC");
}
