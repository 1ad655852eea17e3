//! The layouts of TotalView-ITCH 5.0, which Nasdaq, BX and PSX share.

use std::fmt;

use midpeg_engine::{Price, Side, Time};

/// A symbol as ITCH spells it: eight characters, with spaces on the right.
#[derive(Clone, Copy, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
pub struct Ticker(pub [u8; 8]);

impl Ticker {
    /// `None` unless `name` is one to eight printable ASCII characters.
    pub fn new(name: &str) -> Option<Ticker> {
        let mut ticker = Ticker([b' '; 8]);
        ticker.0.get_mut(..name.len())?.copy_from_slice(name.as_bytes());
        (ticker.name() == Some(name)).then_some(ticker)
    }

    /// The name without its padding; `None` if it is blank or not printable ASCII.
    pub fn name(&self) -> Option<&str> {
        let name = str::from_utf8(&self.0).ok()?.trim_end_matches([' ', '\0']);
        let printable = name.bytes().all(|byte| (b' '..=b'~').contains(&byte));
        (printable && !name.is_empty()).then_some(name)
    }
}

impl fmt::Debug for Ticker {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "\"{}\"", self.0.trim_ascii_end().escape_ascii())
    }
}

/// One ITCH message.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Message {
    /// The symbol's number for the day; 0 if no symbol applies.
    pub locate: u16,
    /// Internal to the exchange.
    pub tracking: u16,
    /// The time of day.
    pub time: Time,
    /// What it says.
    pub body: Body,
}

/// The messages that bear on a book, its trades or its trading state.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
#[non_exhaustive]
pub enum Body {
    /// `S`. In daily order: `O`, `S`, `Q`, `M`, `E`, `C`.
    System { event: u8 },
    /// `R`. The listing details are not kept, and are written as "not available".
    Directory { ticker: Ticker, round_lot: u32 },
    /// `H`. The state is `T` trading, `H` halted, `P` paused or `Q` quoting only.
    TradingAction { ticker: Ticker, state: u8, reason: [u8; 4] },
    /// `h`: a halt on one market only, which is `X` for PSX.
    OperationalHalt { ticker: Ticker, market: u8, halted: bool },
    /// `Y`: the short sale price test is off at `0`, begins at `1` and goes on at `2`.
    ShortSaleTest { ticker: Ticker, action: u8 },
    /// `A`, or `F` with a participant.
    Add { order: u64, side: Side, qty: u32, ticker: Ticker, price: Price, mpid: Option<[u8; 4]> },
    /// `E`: a fill at the displayed price.
    Executed { order: u64, qty: u32, trade: u64 },
    /// `C`: a fill at another price. One that is not printable is part of an auction.
    ExecutedAt { order: u64, qty: u32, trade: u64, printable: bool, price: Price },
    /// `X`: `qty` shares were cancelled.
    Cancel { order: u64, qty: u32 },
    /// `D`.
    Delete { order: u64 },
    /// `U`.
    Replace { order: u64, new_order: u64, qty: u32, price: Price },
    /// `P`: a fill of a non-displayed order.
    HiddenTrade { qty: u32, ticker: Ticker, price: Price, trade: u64 },
    /// Any other type, known or not. It is written with spaces for its fields.
    Other { kind: u8 },
}

/// Why bytes are not an ITCH 5.0 message.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[allow(missing_docs)]
#[non_exhaustive]
pub enum Malformed {
    #[error("an ITCH 5.0 `{}` message has {needed} bytes, but this one has {found}", kind.escape_ascii())]
    Short { kind: u8, needed: u8, found: u8 },
    #[error("the side of an order is `{}`, not `B` or `S`", .0.escape_ascii())]
    Side(u8),
    #[error("the timestamp is past the end of the day")]
    Time,
}

const HEADER_LEN: usize = 11;

/// Each type's code, length and name.
const TYPES: [(u8, u8, &str); 23] = [
    (b'S', 12, "system event"),
    (b'R', 39, "stock directory"),
    (b'H', 25, "trading action"),
    (b'Y', 20, "Reg SHO restriction"),
    (b'L', 26, "participant position"),
    (b'V', 35, "circuit breaker levels"),
    (b'W', 12, "circuit breaker status"),
    (b'h', 21, "operational halt"),
    (b'A', 36, "add order"),
    (b'F', 40, "add order, attributed"),
    (b'E', 31, "order executed"),
    (b'C', 36, "order executed with price"),
    (b'X', 23, "order cancel"),
    (b'D', 19, "order delete"),
    (b'U', 35, "order replace"),
    (b'P', 44, "trade, non-displayed"),
    (b'B', 19, "broken trade"),
    (b'Q', 40, "cross trade"),
    (b'I', 50, "imbalance"),
    (b'J', 35, "LULD auction collar"),
    (b'K', 28, "IPO quoting period"),
    (b'N', 20, "retail interest"),
    (b'O', 48, "direct listing price"),
];

const LENGTHS: [u8; 256] = {
    let mut lengths = [0; 256];
    let mut index = 0;
    while index < TYPES.len() {
        lengths[TYPES[index].0 as usize] = TYPES[index].1;
        index += 1;
    }
    lengths
};

/// The length of a message of this type, if ITCH 5.0 has the type.
#[inline]
pub fn length_of(kind: u8) -> Option<usize> {
    Some(usize::from(LENGTHS[usize::from(kind)])).filter(|&length| length > 0)
}

/// What a type of message is called, if ITCH 5.0 has it.
pub fn name_of(kind: u8) -> Option<&'static str> {
    TYPES.iter().find(|entry| entry.0 == kind).map(|entry| entry.2)
}

/// A message's first `N` bytes. With the length in the type, reading a field needs no check.
#[derive(Clone, Copy)]
struct Fields<'a, const N: usize>(&'a [u8; N]);

impl<'a, const N: usize> Fields<'a, N> {
    #[inline(always)]
    fn of(bytes: &'a [u8]) -> Result<Self, Malformed> {
        bytes.first_chunk().map(Fields).ok_or_else(|| {
            let kind = bytes.first().copied().unwrap_or(b'?');
            let needed = LENGTHS[usize::from(kind)].max(N as u8);
            Malformed::Short { kind, needed, found: bytes.len() as u8 }
        })
    }

    #[inline(always)]
    fn bytes<const LEN: usize>(self, at: usize) -> [u8; LEN] {
        let mut field = [0; LEN];
        field.copy_from_slice(&self.0[at..at + LEN]);
        field
    }

    #[inline(always)]
    fn u32(self, at: usize) -> u32 {
        u32::from_be_bytes(self.bytes(at))
    }

    #[inline(always)]
    fn u64(self, at: usize) -> u64 {
        u64::from_be_bytes(self.bytes(at))
    }

    #[inline(always)]
    fn price(self, at: usize) -> Price {
        Price(self.u32(at).into())
    }

    #[inline(always)]
    fn ticker(self, at: usize) -> Ticker {
        Ticker(self.bytes(at))
    }

    #[inline(always)]
    fn add(self, mpid: Option<[u8; 4]>) -> Result<Body, Malformed> {
        let code = self.0[19];
        // One test for both letters: a branch on the side could not be predicted.
        let side = if code == b'B' { Side::Buy } else { Side::Sell };
        if code != b"BS"[side as usize] {
            return Err(Malformed::Side(code));
        }
        let (order, qty, ticker) = (self.u64(11), self.u32(20), self.ticker(24));
        Ok(Body::Add { order, side, qty, ticker, price: self.price(32), mpid })
    }
}

impl Message {
    /// Reads one message. Bytes past its type's length are ignored, as room for later fields.
    #[inline(always)]
    pub fn decode(bytes: &[u8]) -> Result<Message, Malformed> {
        let header = Fields::<HEADER_LEN>::of(bytes)?;
        let time = Time(header.u64(3) & ((1 << 48) - 1));
        if time.0 >= Time::DAY_NS {
            return Err(Malformed::Time);
        }
        Ok(Message {
            locate: u16::from_be_bytes(header.bytes(1)),
            tracking: u16::from_be_bytes(header.bytes(3)),
            time,
            body: Body::decode(header.0[0], bytes)?,
        })
    }

    /// Appends the message, with no length before it.
    ///
    /// The time is written as a time of day, and a price above $429,496.7295 as that.
    #[inline]
    pub fn encode(&self, out: &mut Vec<u8>) {
        self.append::<0>(out);
    }

    /// Appends the message after its two-byte length, as files and MoldUDP64 carry it.
    #[inline(always)]
    pub fn encode_framed(&self, out: &mut Vec<u8>) {
        self.append::<2>(out);
    }

    /// It makes room for the longest, so that each field is one store.
    #[inline(always)]
    fn append<const FRAME: usize>(&self, out: &mut Vec<u8>) {
        const ROOM: usize = 64;
        let (kind, start) = (self.body.kind(), out.len());
        let length = length_of(kind).unwrap_or(HEADER_LEN);
        out.extend_from_slice(&[b' '; ROOM]);
        let (frame, room) = out[start..start + ROOM].split_at_mut(FRAME);
        frame.copy_from_slice(&(length as u16).to_be_bytes()[..FRAME]);
        let stamp = u64::from(self.tracking) << 48 | self.time.time_of_day().0;
        let (header, body) = room.split_at_mut(HEADER_LEN);
        put(header, [&[kind], &self.locate.to_be_bytes(), &stamp.to_be_bytes()]);
        self.body.encode(body);
        out.truncate(start + FRAME + length);
    }
}

/// Writes fields one after another.
#[inline(always)]
fn put<const N: usize>(mut out: &mut [u8], fields: [&[u8]; N]) {
    for field in fields {
        let (place, rest) = out.split_at_mut(field.len());
        place.copy_from_slice(field);
        out = rest;
    }
}

impl Body {
    /// The letter of its type.
    #[inline(always)]
    pub fn kind(&self) -> u8 {
        match self {
            Body::System { .. } => b'S',
            Body::Directory { .. } => b'R',
            Body::TradingAction { .. } => b'H',
            Body::OperationalHalt { .. } => b'h',
            Body::ShortSaleTest { .. } => b'Y',
            Body::Add { mpid: None, .. } => b'A',
            Body::Add { .. } => b'F',
            Body::Executed { .. } => b'E',
            Body::ExecutedAt { .. } => b'C',
            Body::Cancel { .. } => b'X',
            Body::Delete { .. } => b'D',
            Body::Replace { .. } => b'U',
            Body::HiddenTrade { .. } => b'P',
            Body::Other { kind } => *kind,
        }
    }

    #[inline(always)]
    fn decode(kind: u8, bytes: &[u8]) -> Result<Body, Malformed> {
        Ok(match kind {
            b'A' => Fields::<36>::of(bytes)?.add(None)?,
            b'F' => {
                let m = Fields::<40>::of(bytes)?;
                m.add(Some(m.bytes(36)))?
            }
            b'D' => Body::Delete { order: Fields::<19>::of(bytes)?.u64(11) },
            b'U' => {
                let m = Fields::<35>::of(bytes)?;
                let (order, new_order) = (m.u64(11), m.u64(19));
                Body::Replace { order, new_order, qty: m.u32(27), price: m.price(31) }
            }
            b'E' => {
                let m = Fields::<31>::of(bytes)?;
                Body::Executed { order: m.u64(11), qty: m.u32(19), trade: m.u64(23) }
            }
            b'C' => {
                let m = Fields::<36>::of(bytes)?;
                let (order, qty, trade) = (m.u64(11), m.u32(19), m.u64(23));
                let (printable, price) = (m.0[31] != b'N', m.price(32));
                Body::ExecutedAt { order, qty, trade, printable, price }
            }
            b'X' => {
                let m = Fields::<23>::of(bytes)?;
                Body::Cancel { order: m.u64(11), qty: m.u32(19) }
            }
            b'P' => {
                let m = Fields::<44>::of(bytes)?;
                let (qty, ticker) = (m.u32(20), m.ticker(24));
                Body::HiddenTrade { qty, ticker, price: m.price(32), trade: m.u64(36) }
            }
            b'S' => Body::System { event: Fields::<12>::of(bytes)?.0[11] },
            b'R' => {
                let m = Fields::<39>::of(bytes)?;
                Body::Directory { ticker: m.ticker(11), round_lot: m.u32(21) }
            }
            b'H' => {
                let m = Fields::<25>::of(bytes)?;
                Body::TradingAction { ticker: m.ticker(11), state: m.0[19], reason: m.bytes(21) }
            }
            b'h' => {
                let m = Fields::<21>::of(bytes)?;
                let (market, halted) = (m.0[19], m.0[20] == b'H');
                Body::OperationalHalt { ticker: m.ticker(11), market, halted }
            }
            b'Y' => {
                let m = Fields::<20>::of(bytes)?;
                Body::ShortSaleTest { ticker: m.ticker(11), action: m.0[19] }
            }
            _ => Body::Other { kind },
        })
    }

    #[inline(always)]
    fn encode(&self, out: &mut [u8]) {
        let money = |price: Price| (price.0.clamp(0, u32::MAX.into()) as u32).to_be_bytes();
        let (long, short) = (u64::to_be_bytes, u32::to_be_bytes);
        match *self {
            Body::System { event } => put(out, [&[event]]),
            Body::Directory { ticker, round_lot } => {
                put(out, [&ticker.0, b"  ", &short(round_lot), b"NCZ P    \0\0\0\0N"])
            }
            Body::TradingAction { ticker, state, reason } => {
                put(out, [&ticker.0, &[state, b' '], &reason])
            }
            Body::OperationalHalt { ticker, market, halted } => {
                put(out, [&ticker.0, &[market, if halted { b'H' } else { b'T' }]])
            }
            Body::ShortSaleTest { ticker, action } => put(out, [&ticker.0, &[action]]),
            Body::Add { order, side, qty, ticker, price, mpid } => {
                let (side, mpid) = ([b"BS"[side as usize]], mpid.unwrap_or_default());
                put(out, [&long(order), &side, &short(qty), &ticker.0, &money(price), &mpid]);
            }
            Body::Executed { order, qty, trade } => {
                put(out, [&long(order), &short(qty), &long(trade)])
            }
            Body::ExecutedAt { order, qty, trade, printable, price } => {
                let printable = if printable { b"Y" } else { b"N" };
                put(out, [&long(order), &short(qty), &long(trade), printable, &money(price)]);
            }
            Body::Cancel { order, qty } => put(out, [&long(order), &short(qty)]),
            Body::Delete { order } => put(out, [&long(order)]),
            Body::Replace { order, new_order, qty, price } => {
                put(out, [&long(order), &long(new_order), &short(qty), &money(price)])
            }
            // The order and its side are withheld: always 0 and `B`.
            Body::HiddenTrade { qty, ticker, price, trade } => {
                put(out, [&[0; 8], b"B", &short(qty), &ticker.0, &money(price), &long(trade)]);
            }
            Body::Other { .. } => {}
        }
    }
}
