//! Seeded random traffic, sound and mangled. `MIDPEG_FUZZ_ROUNDS` makes it longer.

use std::collections::BTreeMap;

use fastrand::Rng;
use midpeg_engine::{Price, Side, Time};
use midpeg_feed::itch::{Body, Message, QuoteDecoder};
use midpeg_feed::mold::{Packet, Request};

use super::messages::*;
use super::rig::*;
use crate::exchange::{Input, News, PortInput};
use crate::protocol::{FIX_MESSAGES, FLITE_MESSAGES};
use crate::session::{FixSession, Host, Session, SoupSession};
use crate::tagvalue::{Frame, next_frame};
use crate::waiting::{WaitSetting, Waiting};

const PORTS: [&str; 3] =
    ["", "self_match = 'decrement'", "cancel_on_disconnect = true\ntrade_now = true"];

pub(super) fn seeds(usual: u64) -> std::ops::Range<u64> {
    0..std::env::var("MIDPEG_FUZZ_ROUNDS").map_or(usual, |rounds| rounds.parse().unwrap())
}

fn pick<T: Copy>(random: &mut Rng, choices: &[T]) -> T {
    choices[random.usize(..choices.len())]
}

/// A message for `port` that is named `number`, or is about a slightly earlier one.
pub(super) fn request(random: &mut Rng, port: usize, number: u32) -> Vec<u8> {
    let earlier = number.saturating_sub(random.u32(..30));
    let (new, old) = (number.to_string(), earlier.to_string());
    let (side, shares, cents) =
        (pick(random, b"BBST"), random.u32(1..6) * 50, random.u32(998..1013));
    let (display, hundred) = (pick(random, b"YYYANPMWCc"), 100u32.to_be_bytes());
    let fix_side = if side == b'B' { 1 } else { 2 };
    let terms = format!("44={}.{:02}|9140={}", cents / 100, cents % 100, char::from(display));
    let options: [&[(u8, &[u8])]; 6] = [
        &[],
        &[(6, b"R")],
        &[(6, b"P")],
        &[(5, &hundred)],
        &[(10, b"M")],
        &[(6, b"M"), (12, b"P")],
    ];
    match (port, random.u8(..10)) {
        (OUCH42 | OTHER, 0) => cancel42(&old, pick(random, &[0, 0, 50])),
        (OUCH42 | OTHER, 1) => replace42(&old, &new, shares, cents, display),
        (OUCH42 | OTHER, 2) => modify42(&old, side, shares),
        (OUCH42 | OTHER, _) => enter42(&new, side, shares, cents, display),
        (OUCH50, 0) => cancel50(earlier, 0),
        (OUCH50, 1) => replace50(earlier, number, shares, cents.into()),
        (OUCH50, 2) => {
            [b"C", &number.to_be_bytes()[..], &[b' '; 12], &appendage(&[(27, &[side])])].concat()
        }
        (OUCH50, _) => enter50(number, (side, shares, cents.into(), b'Y'), pick(random, &options)),
        (RASH, 0) => format!("X{old:14}000000").into_bytes(),
        (RASH, _) => {
            let entry = enter_rash(&new, side.into(), shares, cents, display.into());
            patched(entry, 62, &[pick(random, b"NNRP")])
        }
        (_, 0) => fields(&format!("35=F|11={new}|41={old}|55=ZVZZT|54=1")),
        (_, 1 | 2) => {
            let price = if random.bool() { &terms } else { terms.split('|').next().unwrap() };
            fields(&format!(
                "35=G|11={new}|41={old}|55=ZVZZT|54={fix_side}|38={shares}|40=2|{price}"
            ))
        }
        _ => {
            let more =
                pick(random, &["59=0", "59=0", "59=3", "18=R", "111=100", "110=100", "389=0.02"]);
            fields(&format!(
                "35=D|11={new}|55=ZVZZT|54={fix_side}|38={shares}|40=2|47=A|{terms}|{more}"
            ))
        }
    }
}

pub(super) fn mangle(random: &mut Rng, bytes: &mut Vec<u8>) {
    for _ in 0..random.usize(1..4) {
        let (at, any) = (random.usize(..=bytes.len()), random.u8(..));
        let byte = pick(random, &[any, any, 0, 1, 0xFF, b'9', b'-', b'=']);
        match random.u8(..8) {
            0 => bytes.truncate(at),
            1 => drop(bytes.splice(at..at, vec![byte; random.usize(1..24)])),
            2 => bytes.iter_mut().skip(at).take(8).for_each(|old| *old = byte),
            _ => bytes.iter_mut().skip(at).take(1).for_each(|old| *old = byte),
        }
    }
}

/// Plays one seed's inputs, settling only where a batch ends.
pub(super) fn play(rig: &mut Rig, seed: u64, settles_always: bool) {
    let mut random = Rng::with_seed(seed);
    for number in 1..600 {
        let port = random.usize(..USERS.len());
        let mut message = request(&mut random, port, number);
        if random.u8(..5) == 0 {
            mangle(&mut random, &mut message);
        }
        let mut side =
            |cents| Some(Price::cents(cents + random.i64(0..8))).filter(|_| random.u8(..20) > 0);
        let quote = News::Quote { bid: side(998), ask: side(1005) };
        let _ = rig.exchange.apply(match random.u8(..100) {
            0 => Input::Market(0, News::Halt),
            1..8 => Input::Market(0, News::Resume),
            24 => Input::Market(0, pick(&mut random, &[News::Restrict, News::Unrestrict])),
            25 => Input::Cancel(random.u64(..=u64::from(number))),
            8 => Input::Port(port, PortInput::Logout),
            9..12 => Input::Port(port, PortInput::Login),
            12..24 => Input::Market(0, quote),
            _ => Input::Port(port, PortInput::Message(&message)),
        });
        let ends_batch = random.u8(..20) == 0;
        if settles_always || ends_batch {
            rig.exchange.settle();
        }
        if ends_batch {
            rig.wait_seconds(random.u64(..2));
        }
    }
    rig.exchange.settle();
}

fn itch(rig: &Rig) -> Vec<Message> {
    rig.exchange.state.itch.since(1).map(|bytes| Message::decode(&bytes).unwrap()).collect()
}

#[test]
fn the_streams_do_not_depend_on_the_matchers_pace() {
    for seed in seeds(6) {
        let [mut stepped, mut threaded] = [(); 2].map(|()| Rig::with("", PORTS[seed as usize % 3]));
        threaded.exchange.matching.spawn(Waiting::new(WaitSetting::Sleep, 1), || {}).unwrap();
        play(&mut stepped, seed, true);
        play(&mut threaded, seed, false);
        for port in 0..USERS.len() {
            assert_eq!(stepped.take(port), threaded.take(port), "seed {seed}, port {port}");
        }
        assert_eq!(itch(&stepped), itch(&threaded), "seed {seed}");
        assert_eq!(stepped.exchange.state.digest, threaded.exchange.state.digest);
    }
}

#[test]
fn tickets_and_itch_agree_with_the_engine() {
    for seed in seeds(40) {
        let mut rig = Rig::with("", PORTS[seed as usize % 3]);
        play(&mut rig, seed, false);
        // Each message must have the layout of its type.
        (0..USERS.len()).for_each(|port| drop(rig.news(port)));
        let engine = rig.exchange.matching.inspect(Clone::clone);
        let state = &rig.exchange.state;
        assert!(state.last_match > 0, "seed {seed}");
        assert_eq!(state.tickets.len(), engine.live_orders(), "seed {seed}");
        for ticket in state.tickets.values() {
            assert_eq!(engine.order(ticket.id).unwrap().qty, ticket.open, "seed {seed}");
        }
        let depth = |side| {
            engine
                .depth(0, side, usize::MAX)
                .into_iter()
                .map(move |level| ((side as u8, level.price), level.qty))
        };
        let displayed: BTreeMap<_, _> = depth(Side::Buy).chain(depth(Side::Sell)).collect();
        assert_eq!(book_of(&itch(&rig)), displayed, "seed {seed}");
    }
}

fn book_of(messages: &[Message]) -> BTreeMap<(u8, Price), u64> {
    let mut orders = BTreeMap::new();
    for message in messages {
        match message.body {
            Body::Add { order, side, qty, price, .. } => {
                assert_eq!(orders.insert(order, ((side as u8, price), qty)), None);
            }
            Body::Delete { order } => orders.get_mut(&order).unwrap().1 = 0,
            Body::Cancel { order, qty }
            | Body::Executed { order, qty, .. }
            | Body::ExecutedAt { order, qty, .. } => orders.get_mut(&order).unwrap().1 -= qty,
            _ => {}
        }
    }
    let mut levels = BTreeMap::new();
    for (level, qty) in orders.into_values().filter(|order| order.1 > 0) {
        *levels.entry(level).or_default() += u64::from(qty);
    }
    levels
}

/// What a client might send next on a FIX session, before framing.
fn fix_message(random: &mut Rng, rig: &Rig, port: usize, number: u32) -> Vec<u8> {
    let any = pick(random, &[0, 1, 2, 5, i64::MAX as u64, u64::MAX]);
    let body = match random.u8(..20) {
        _ if number == 0 => "35=A|98=0|108=1|141=Y".to_owned(),
        0 => format!("35=2|7={}|16={any}", random.u8(..9)),
        1 => format!("35=4|36={any}|123={}", pick(random, &['Y', 'N'])),
        2 => "35=1|112=X".to_owned(),
        _ => String::from_utf8(request(random, port, number)).unwrap().replace('\x01', "|"),
    };
    let (msg_type, rest) = body.split_once('|').unwrap();
    let sequence = match random.u8(..20) {
        _ if number == 0 => 1,
        0 => any,
        _ => rig.next_inbound(port),
    };
    let (user, time) = (USERS[port], utc_text(rig.utc_ns()));
    fields(&format!("{msg_type}|34={sequence}|49={user}|52={time}|56=NQPX|{rest}"))
}

#[test]
fn sessions_survive_any_bytes_in_any_pieces() {
    for seed in seeds(300) {
        let (mut random, mut rig) = (Rng::with_seed(seed), Rig::new());
        let port = seed as usize % USERS.len();
        let mut session: Box<dyn Session> = match port {
            FIX => Box::new(FixSession::new("NQPX", FIX_MESSAGES)),
            FLITE => Box::new(FixSession::new("NQPX", FLITE_MESSAGES)),
            _ => Box::new(SoupSession::new(Time::DAY_NS)),
        };
        let (is_fix, mut pending, mut out) = (matches!(port, FIX | FLITE), Vec::new(), Vec::new());
        for number in 0..60 {
            let mut bytes = match is_fix {
                true => fix_message(&mut random, &rig, port, number),
                false => request(&mut random, port, number),
            };
            if number > 0 && random.u8(..8) == 0 {
                mangle(&mut random, &mut bytes);
            }
            bytes = match (is_fix, number) {
                (true, _) => {
                    with_checksum([fields(&format!("8=FIX.4.2|9={}", bytes.len())), bytes].concat())
                }
                (false, 0) => login(USERS[port], "secret", "", 1),
                (false, _) => packet(b'U', &bytes),
            };
            if random.u8(..30) == 0 {
                mangle(&mut random, &mut bytes);
            }
            for piece in bytes.chunks(random.usize(1..200)) {
                pending.extend(piece);
                pending.drain(..session.receive(&pending.clone(), &mut rig));
                assert!(pending.len() < 4096 || session.ending().is_some());
            }
            rig.exchange.settle();
            rig.wait_seconds(random.u64(..5) / 4);
            session.on_timer(&mut rig);
            session.transmit(&rig, &mut out);
        }
        while is_fix && !out.is_empty() {
            let Frame::Whole(length) = next_frame(&out) else { panic!("seed {seed}") };
            out.drain(..length);
        }
    }
}

#[test]
fn market_data_decoders_survive_any_bytes() {
    let mut rig = Rig::new();
    play(&mut rig, 0, false);
    let messages: Vec<_> = rig.exchange.state.itch.since(1).collect();
    for seed in seeds(20) {
        let (mut random, mut decoder) = (Rng::with_seed(seed), QuoteDecoder::new(&["ZVZZT"]));
        let mut changes = 0;
        for message in &messages {
            let header = b"SESSION001\0\0\0\0\0\0\0\x01\0\x01";
            let mut datagram =
                [header, &(message.len() as u16).to_be_bytes()[..], message].concat();
            if random.u8(..4) == 0 && message[0] != b'R' {
                mangle(&mut random, &mut datagram);
            }
            assert_eq!(Request::parse(&datagram).is_some(), datagram.len() == header.len());
            let blocks = Packet::parse(&datagram).into_iter().flat_map(|packet| packet.messages());
            for message in blocks.filter_map(|bytes| Message::decode(bytes).ok()) {
                changes += decoder.apply(&message).count();
            }
        }
        assert!(changes > 0);
    }
}
