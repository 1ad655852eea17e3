//! IEX TOPS over IEX-TP: the exchange's best bid and offer, and trading states.

use midpeg_engine::{Action, Command, Hours, Price, Quote, Time};

use super::lines::Numbering;
use crate::input::source::Context;
use crate::input::states::{State, States};
use crate::{Error, Place, eastern};

const HEADER_LEN: usize = 40;
/// Versions 1.5 and 1.6, whose quotes are alike.
const TOPS: [u16; 2] = [0x8002, 0x8003];
const DEEP: [u16; 2] = [0x8004, 0x8005];
/// The flag on the quote of a symbol that IEX is not trading.
const UNAVAILABLE: u8 = 0x80;
const QUOTE_LEN: usize = 42;

const TYPES: [(u8, &str); 9] = [
    (b'Q', "quote"),
    (b'T', "trade"),
    (b'B', "trade break"),
    (b'S', "system event"),
    (b'D', "directory"),
    (b'H', "trading status"),
    (b'O', "operational halt"),
    (b'P', "short sale test"),
    (b'A', "auction"),
];

fn field<const N: usize>(bytes: &[u8], at: usize) -> Option<[u8; N]> {
    bytes.get(at..)?.first_chunk().copied()
}

fn protocol(datagram: &[u8]) -> Option<u16> {
    let length = usize::from(u16::from_le_bytes(field(datagram, 12)?));
    let is_whole = datagram[0] == 1 && datagram.len() >= HEADER_LEN + length;
    field(datagram, 2).map(u16::from_le_bytes).filter(|_| is_whole)
}

pub(super) fn is_deep(datagram: &[u8]) -> bool {
    protocol(datagram).is_some_and(|protocol| DEEP.contains(&protocol))
}

/// `None` unless the datagram is a TOPS segment with all its messages.
pub(super) fn numbering(datagram: &[u8]) -> Option<Numbering> {
    protocol(datagram).filter(|protocol| TOPS.contains(protocol))?;
    let count = u16::from_le_bytes(field(datagram, 14)?).into();
    let sequence = u64::from_le_bytes(field(datagram, 24)?);
    // The protocol, channel and session together name the stream.
    let numbering = Numbering { session: field(datagram, 2)?, sequence, count };
    (messages(datagram).count() as u64 == count).then_some(numbering)
}

pub(super) fn messages(datagram: &[u8]) -> impl Iterator<Item = &[u8]> {
    fn split(blocks: &[u8]) -> Option<(&[u8], &[u8])> {
        let (length, rest) = blocks.split_first_chunk()?;
        rest.split_at_checked(u16::from_le_bytes(*length).into())
    }
    let count = field(datagram, 14).map_or(0, u16::from_le_bytes);
    std::iter::successors(datagram.get(HEADER_LEN..).and_then(split), |(_, rest)| split(rest))
        .map(|(message, _)| message)
        .take(count.into())
}

pub(super) struct Tops {
    by_type: [u64; 256],
    states: States,
    now: Time,
}

impl Tops {
    pub(super) fn new() -> Tops {
        Tops { by_type: [0; 256], states: States::default(), now: Time(0) }
    }

    /// `offset` is the place of the message's packet in the file, for errors.
    pub(super) fn apply(
        &mut self,
        message: &[u8],
        offset: u64,
        cx: &mut Context,
        out: &mut Vec<Command>,
    ) -> Result<(), Error> {
        let Some(&kind) = message.first() else { return Ok(()) };
        self.by_type[usize::from(kind)] += 1;
        if !matches!(message, [b'Q' | b'H' | b'P' | b'D', ..] | [b'S', b'M', ..]) {
            return Ok(());
        }
        let Some((utc_ns, news)) = decode(message) else {
            let cause = format!("an IEX `{}` message is malformed", char::from(kind));
            return Err(Error::new(&cx.report.path, Place::Byte(offset), cause));
        };
        // Times rise for each symbol and type of message, but not across them.
        let time = self.now.max(eastern(utc_ns));
        let (symbol, action) = match news {
            News::Quote(name, quote) => (cx.symbol(&name)?, Some(Action::Quote(quote))),
            News::State(name, state) => {
                let symbol = cx.symbol(&name)?;
                (symbol, self.states.set(symbol, state))
            }
            News::Close => (
                0,
                (Hours::MARKET.contains(time) && cx.names.symbol_count() > 0)
                    .then_some(Action::CloseMarket),
            ),
        };
        if let Some(action) = action {
            self.now = time;
            out.push(Command::new(time, symbol, action));
        }
        Ok(())
    }

    pub(super) fn finish(&mut self, cx: &mut Context) {
        cx.undoings = self.states.undo();
        cx.count("messages", self.by_type.iter().sum());
        for (kind, count) in (0..=u8::MAX).zip(self.by_type).filter(|&(_, count)| count > 0) {
            let name = TYPES.iter().find(|known| known.0 == kind).map_or("other", |known| known.1);
            cx.count(&format!("type {}: {name}", kind.escape_ascii()), count);
        }
    }
}

enum News {
    Quote([u8; 8], Quote),
    State([u8; 8], State),
    Close,
}

fn decode(message: &[u8]) -> Option<(u64, News)> {
    let utc_ns = i64::from_le_bytes(field(message, 2)?).try_into().ok()?;
    let name = || field::<8>(message, 10).filter(|name| name[0].is_ascii_graphic());
    let side = |price_at, size_at| {
        let price = Price(i64::from_le_bytes(field(message, price_at)?));
        (field(message, size_at)? != [0; 4] && message[1] & UNAVAILABLE == 0).then_some(price)
    };
    let news = match message[..2] {
        [b'Q', _] if message.len() < QUOTE_LEN => return None,
        [b'Q', _] => News::Quote(name()?, Quote { bid: side(22, 18), ask: side(30, 38) }),
        [b'H', status] => News::State(name()?, State::Halted(status != b'T')),
        [b'P', status] => News::State(name()?, State::Restricted(status == 1)),
        [b'D', _] => News::State(name()?, State::RoundLot(u32::from_le_bytes(field(message, 18)?))),
        _ => News::Close,
    };
    Some((utc_ns, news))
}
