//! The consolidated quote feeds, UQDF and CQS, as the away quote, halts, restrictions and bands.
//!
//! Each has several lines with their own numbering and symbols, and sends each line twice. Nothing in
//! a packet names its line, so repeats are found symbol by symbol.

pub(super) mod block;
mod cqs;
mod message;
mod uqdf;

use std::collections::BTreeMap;

use foldhash::HashMap;
use midpeg_engine::{Action, Command, Hours, Quote, SymbolId, Time};

use super::kinds::{Others, is_heartbeat};
use super::packets::{Packets, Record};
use crate::input::Opened;
use crate::input::montage::Montages;
use crate::input::source::{BATCH, Context, Source};
use crate::input::states::{State, States, by_symbol};
use crate::symbology::tape_ticker;
use crate::{Error, Place, eastern};
use block::{Block, Stamp, block};
use message::{Change, News};

/// Beyond this many multicast groups, gaps are not looked for.
const MAX_GROUPS: usize = 1 << 10;

pub(super) fn open(mut packets: Packets, others: Others, cx: &mut Context) -> Opened {
    if let Record::Udp(datagram) = packets.next(cx)? {
        cx.report.format = block(datagram.payload).map_or("uqdf", Block::name);
    }
    packets.put_back();
    Ok(Box::new(Sip {
        packets,
        others,
        market: Market::new(cx.hours_of_day()),
        expected: HashMap::default(),
        ours: 0,
    }))
}

struct Sip {
    packets: Packets,
    others: Others,
    market: Market,
    /// The next number in each multicast group.
    expected: HashMap<([u8; 4], u16), u64>,
    ours: u64,
}

impl Source for Sip {
    fn read(&mut self, cx: &mut Context, out: &mut Vec<Command>) -> Result<bool, Error> {
        while out.len() < BATCH {
            let offset = self.packets.next_offset();
            match self.packets.next(cx)? {
                Record::Udp(datagram) => {
                    let Some(block) = block(datagram.payload) else {
                        if !is_heartbeat(datagram.payload) {
                            self.others.count(Some(datagram.payload));
                        }
                        continue;
                    };
                    self.ours += 1;
                    if self.expected.len() < MAX_GROUPS {
                        let (first, count) = block.numbers();
                        check_gap(
                            self.expected.entry(datagram.group).or_insert(first),
                            first,
                            count,
                            offset,
                            cx,
                        );
                    }
                    self.market.apply(block, offset, cx, out)?;
                }
                Record::OtherPacket => self.others.count(None),
                Record::Metadata => {}
                Record::End { left_over } => {
                    if self.packets.next_file(left_over, cx)? {
                        continue;
                    }
                    cx.count("packets", self.ours);
                    self.others.report(cx);
                    self.market.finish(cx);
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }
}

/// A new day starts again from 0 or 1.
fn check_gap(expected: &mut u64, first: u64, count: u64, offset: u64, cx: &mut Context) {
    if first > *expected {
        cx.count("gaps", 1);
        cx.warn(format!(
            "gap before byte {offset}: numbers {expected} to {} are missing from one line",
            first - 1
        ));
    }
    *expected = if first <= 1 { first + count } else { (*expected).max(first + count) };
}

#[derive(Clone, Copy, Default)]
struct Listing {
    last: Option<Stamp>,
    day_ends: Time,
    best: Quote,
}

struct Market {
    listings: Vec<Listing>,
    /// Each exchange's quote, kept only if one is to be left out.
    montages: Montages,
    states: States,
    span: Option<(Time, Time)>,
    by_kind: BTreeMap<[u8; 2], u64>,
    repeats: u64,
}

impl Market {
    fn new(hours: Hours) -> Market {
        Market {
            listings: Vec::new(),
            montages: Montages::new(hours),
            states: States::default(),
            span: None,
            by_kind: BTreeMap::new(),
            repeats: 0,
        }
    }

    fn apply(
        &mut self,
        block: Block,
        offset: u64,
        cx: &mut Context,
        out: &mut Vec<Command>,
    ) -> Result<(), Error> {
        for (stamp, message) in block.messages() {
            let kind = block.kind_of(message);
            *self.by_kind.entry(kind).or_default() += 1;
            let malformed = |cx: &Context| {
                let cause = format!(
                    "a {} `{}` message is malformed",
                    block.name().to_uppercase(),
                    kind.escape_ascii()
                );
                Error::new(&cx.report.path, Place::Byte(offset), cause)
            };
            // The lines' clocks agree, but their packets may pass each other.
            let time = eastern(stamp.0.min(i64::MAX as u64));
            let (_, now) = self.span.get_or_insert((time, time));
            *now = time.max(*now);
            let now = *now;
            cx.skip(now);
            let Some(news) = block.decode(message).map_err(|_| malformed(cx))? else {
                if !block.knows(kind) {
                    cx.warn_unknown("message type", &kind, "its messages are left out");
                }
                continue;
            };
            if let Some((field, code, effect)) = news.unknown {
                cx.warn_unknown(field, &[code], effect);
            }
            let name = news.symbol.trim_ascii_end();
            if !name.first().is_some_and(u8::is_ascii_graphic) {
                return Err(malformed(cx));
            }
            let symbol = match name.iter().any(u8::is_ascii_lowercase) {
                true => cx.symbol(tape_ticker(&String::from_utf8_lossy(name)).as_bytes())?,
                false => cx.symbol(name)?,
            };
            let listing = by_symbol(&mut self.listings, symbol, Listing::default);
            if listing.last >= Some(stamp) {
                self.repeats += 1;
                continue;
            }
            listing.last = Some(stamp);
            self.tell(now, symbol, &news, cx, out);
        }
        Ok(())
    }

    fn tell(
        &mut self,
        time: Time,
        symbol: SymbolId,
        news: &News,
        cx: &Context,
        out: &mut Vec<Command>,
    ) {
        let changes =
            news.states.iter().flatten().filter_map(|&state| self.states.set(symbol, state));
        let bands = news.bands.map(|bands| Action::Bands { lower: bands.bid, upper: bands.ask });
        out.extend(changes.chain(bands).map(|action| Command::new(time, symbol, action)));
        let quote = if cx.options.exclude_venue.is_some() {
            if news.states.contains(&Some(State::Halted(true))) {
                self.montages.clear(symbol);
            }
            let own = news.own.filter(|own| !cx.options.excludes(&[own.0]));
            own.map(|(venue, quote)| self.montages.best_after(time, symbol, venue, quote))
        } else {
            let listing = by_symbol(&mut self.listings, symbol, Listing::default);
            if time >= listing.day_ends {
                (listing.best, listing.day_ends) =
                    (Quote::default(), cx.hours_of_day().day_ends(time));
            }
            let after =
                |change, before| if let Change::To(price) = change { price } else { before };
            news.best.map(|[bid, ask]| {
                listing.best =
                    Quote { bid: after(bid, listing.best.bid), ask: after(ask, listing.best.ask) };
                listing.best
            })
        };
        out.extend(quote.map(|quote| Command::new(time, symbol, Action::Quote(quote))));
    }

    fn finish(&mut self, cx: &mut Context) {
        cx.undoings = self.states.undo();
        cx.report.span = self.span;
        cx.count("messages", self.by_kind.values().sum());
        cx.count("gaps", 0);
        cx.count("duplicates_dropped", self.repeats);
        for (kind, &count) in &self.by_kind {
            cx.count(&format!("type {}", kind.escape_ascii()), count);
        }
        if self.by_kind.keys().all(|kind| kind[0] != b'Q') {
            cx.warn("the capture has no quotes");
        }
    }
}
