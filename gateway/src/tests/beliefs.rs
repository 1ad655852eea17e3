//! A client that believes only its reports always knows its orders' open size and price.

use std::collections::BTreeMap;

use fastrand::Rng;
use midpeg_engine::{Price, Side};

use super::messages::*;
use super::rig::*;
use crate::exchange::{Input, News, PortInput};
use crate::tagvalue::{Fields, scaled};
use crate::wire::{decimal, u32_at, u64_at};

const QUOTE: [i64; 2] = [100_000, 101_000];

#[derive(Clone, Copy, Debug)]
struct Belief {
    id: u64,
    side: u8,
    open: u32,
    executed: u32,
    price: i64,
    /// Whether it must rest at `price` itself, and not merely no further than that.
    is_exact: bool,
}

/// By token, which is a number on every port.
#[derive(Default)]
struct Client(BTreeMap<u32, Belief>);

fn number(text: &[u8]) -> u32 {
    decimal(text.trim_ascii()).unwrap() as u32
}

impl Client {
    fn enter(
        &mut self,
        token: u32,
        previous: Option<u32>,
        id: u64,
        side: u8,
        open: u32,
        price: i64,
    ) {
        let executed = previous.map_or(0, |old| self.0.remove(&old).unwrap().executed);
        assert!(
            self.0
                .insert(token, Belief { id, side, open, executed, price, is_exact: true })
                .is_none()
        );
    }

    fn take(&mut self, token: u32, shares: u32, fill: Option<i64>) {
        let belief = self.0.get_mut(&token).unwrap();
        belief.open = belief.open.checked_sub(shares).unwrap();
        if let Some(price) = fill {
            belief.executed += shares;
            assert!(if belief.side == b'B' {
                price <= belief.price
            } else {
                price >= belief.price
            });
        }
    }

    fn read_ouch42(&mut self, m: &[u8]) {
        let (token, at) = (number(&m[9..23]), |at| u32_at(m, at));
        match m[0] {
            b'A' | b'U' => {
                let previous = (m[0] == b'U').then(|| number(&m[65..79]));
                self.enter(token, previous, u64_at(m, 49), m[23], at(24), at(36).into());
            }
            b'C' | b'E' => self.take(token, at(23), (m[0] == b'E').then(|| at(27).into())),
            b'M' => self.modify(token, at(24)),
            b'T' => self.0.get_mut(&token).unwrap().price = at(23).into(),
            _ => {}
        }
    }

    fn read_ouch50(&mut self, m: &[u8]) {
        let (at, price) = (|at| u32_at(m, at), |at| u64_at(m, at) as i64);
        match m[0] {
            b'A' => self.enter(at(9), None, u64_at(m, 36), m[13], at(14), price(26)),
            b'U' => self.enter(at(13), Some(at(9)), u64_at(m, 40), m[17], at(18), price(30)),
            b'C' | b'E' => self.take(at(9), at(13), (m[0] == b'E').then(|| price(17))),
            b'M' => self.modify(at(9), at(14)),
            // The display price is the last option of a Restated.
            b'R' => self.0.get_mut(&at(9)).unwrap().price = price(m.len() - 8),
            _ => {}
        }
    }

    fn modify(&mut self, token: u32, open: u32) {
        self.0.get_mut(&token).unwrap().open = open;
    }

    fn read_rash(&mut self, m: &[u8]) {
        let (token, at) = (number(&m[9..23]), |from: usize, to: usize| number(&m[from..to]));
        match m[8] {
            b'A' => {
                self.enter(token, None, at(58, 67).into(), m[23], at(24, 30), at(38, 48).into());
                self.0.get_mut(&token).unwrap().is_exact = false;
            }
            b'C' | b'E' => self.take(token, at(23, 29), (m[8] == b'E').then(|| at(29, 39).into())),
            _ => {}
        }
    }

    fn read_fix(&mut self, m: &[u8], is_exact: bool) {
        let report = Fields::parse(&m[8..]).unwrap();
        let (int, price) =
            (|tag| number(report.text(tag)), |tag| scaled(report.text(tag), 4).unwrap());
        if report.text(35) == b"9" {
            let is_live = self.0.values().any(|order| report.integer(37) == Some(order.id));
            return assert_eq!(b"01".contains(&report.letter(39, 0)), is_live);
        }
        let side = if report.text(54) == b"1" { b'B' } else { b'S' };
        let token =
            if report.text(150) == b"4" { report.get(41).map_or(int(11), number) } else { int(11) };
        match report.letter(150, 0) {
            b'0' => self.enter(token, None, int(37).into(), side, int(151), price(44)),
            b'5' => self.enter(token, Some(int(41)), int(37).into(), side, int(151), price(44)),
            b'1' | b'2' => self.take(token, int(32), Some(price(31))),
            b'4' | b'D' => self.modify(token, int(151)),
            _ => return,
        }
        let belief = self.0.get_mut(&token).unwrap();
        belief.is_exact = is_exact;
        assert_eq!((belief.id, belief.open, belief.executed), (int(37).into(), int(151), int(14)));
        assert!(int(38) == int(14) + int(151) || report.text(150) == b"4" && int(38) > int(14));
    }

    /// A new order, or a request about one that it believes to be live or has lately had.
    fn request(&self, random: &mut Rng, port: usize, new: u32) -> Vec<u8> {
        let known = random.choice(&self.0).filter(|_| random.u8(..10) > 0);
        let (old, side) =
            known.map_or((random.u32(..new), b'B'), |(&token, order)| (token, order.side));
        let (shares, cents) = (random.u32(1..8) * 50, random.u32(997..1014));
        let (display, any_side) = (b"YYYANP"[random.usize(..6)], b"BS"[random.usize(..2)]);
        let (old_name, name) = (old.to_string(), new.to_string());
        let fix_side = |side| if side == b'B' { 1 } else { 2 };
        let price = format!("44={}.{:02}", cents / 100, cents % 100);
        let more = ["59=0", "59=0", "59=0", "9140=N", "9140=Y", "59=1"][random.usize(..6)];
        match (port, random.u8(..10)) {
            (OUCH42 | OTHER, 0) => cancel42(&old_name, random.u32(..3) * 50),
            (OUCH42 | OTHER, 1..4) => replace42(&old_name, &name, shares, cents, display),
            (OUCH42 | OTHER, 4) => modify42(&old_name, side, random.u32(1..4) * 25),
            (OUCH42 | OTHER, _) => enter42(&name, any_side, shares, cents, display),
            (OUCH50, 0) => cancel50(old, random.u32(..3) * 50),
            (OUCH50, 1..4) => replace50(old, new, shares, cents.into()),
            (OUCH50, 4) => [b"M", &old.to_be_bytes()[..], &[side], &25u32.to_be_bytes()].concat(),
            (OUCH50, _) => enter50(new, (any_side, shares, cents.into(), b'Y'), &[]),
            (RASH, 0..3) => format!("X{old_name:14}{:06}", random.u32(..3) * 50).into_bytes(),
            (RASH, _) => enter_rash(&name, any_side.into(), shares, cents, display.into()),
            (_, 0) => fields(&format!("35=F|11={new}|41={old}|55=ZVZZT|54={}", fix_side(side))),
            (_, 1..5) => fields(&format!(
                "35=G|11={new}|41={old}|55=ZVZZT|54={}|38={shares}|40=2|{price}|{more}",
                fix_side(side)
            )),
            _ => enter_fix(
                &name,
                fix_side(any_side),
                shares,
                &format!("{price}|9140={}", char::from(display)),
            ),
        }
    }
}

#[test]
fn reports_tell_each_client_its_open_size_and_price() {
    for seed in super::fuzz::seeds(30) {
        let mut rig = Rig::with("", ["", "self_match = 'decrement'"][seed as usize % 2]);
        let (mut random, mut clients) = (Rng::with_seed(seed), USERS.map(|_| Client::default()));
        for new in 1..400 {
            let port = random.usize(..USERS.len());
            let request = clients[port].request(&mut random, port, new);
            rig.apply(match random.u8(..60) {
                0 => Input::Market(0, News::Halt),
                1..10 => Input::Market(0, News::Resume),
                _ => Input::Port(port, PortInput::Message(&request)),
            });
            for (port, client) in clients.iter_mut().enumerate() {
                for message in rig.take(port) {
                    match port {
                        OUCH42 | OTHER => client.read_ouch42(&message),
                        OUCH50 => client.read_ouch50(&message),
                        RASH => client.read_rash(&message),
                        _ => client.read_fix(&message, port == FLITE),
                    }
                }
                client.0.retain(|_, belief| belief.open > 0);
            }
            let beliefs: Vec<_> =
                clients.iter().flat_map(|client| client.0.values().copied()).collect();
            rig.exchange.matching.inspect(move |engine| {
                assert_eq!(beliefs.len(), engine.live_orders(), "seed {seed}, step {new}");
                for belief in beliefs {
                    let order = engine.order(belief.id).unwrap();
                    let Price(ranked) = order.ranked.unwrap();
                    let is_within = match order.side {
                        Side::Buy => ranked <= belief.price.min(QUOTE[1]),
                        Side::Sell => ranked >= belief.price.max(QUOTE[0]),
                    };
                    let is_right = order.qty == belief.open
                        && is_within
                        && (ranked == belief.price || !belief.is_exact);
                    assert!(is_right, "seed {seed}, step {new}: {belief:?} against {order:?}");
                }
            });
        }
        assert!(rig.exchange.state.last_match > 20);
    }
}
