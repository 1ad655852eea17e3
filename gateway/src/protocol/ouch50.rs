//! OUCH 5.0. A token is the channel (UserRefIdx, else 0) followed by the UserRefNum.

use midpeg_engine::{OrderType, Peg, Price, Protocol, Revision, TimeInForce};

use super::ouch42::begin;
use super::terms::{check_cross, check_customer, check_route, mpid, peg_of_letter, require};
use super::{
    Change, Dialect, Malformed, Manners, Moment, PortProtocol, Purge, Refusal, Report, Request,
    SideCode, Terms, Ticket, Token,
};
use crate::wire::{Put, u16_at, u32_at, u64_at};

pub(super) struct Ouch50;

const SECONDARY_REFERENCE: u8 = 1;
const FIRM: u8 = 2;
const MIN_QTY: u8 = 3;
const CUSTOMER_TYPE: u8 = 4;
const MAX_FLOOR: u8 = 5;
const PRICE_TYPE: u8 = 6;
const PEG_OFFSET: u8 = 7;
const DISCRETION_PRICE: u8 = 9;
const DISCRETION_PRICE_TYPE: u8 = 10;
const DISCRETION_PEG_OFFSET: u8 = 11;
const POST_ONLY: u8 = 12;
const RANDOM_RESERVES: u8 = 13;
const ROUTE: u8 = 14;
const EXPIRE_TIME: u8 = 15;
const TRADE_NOW: u8 = 16;
const HANDLE_INST: u8 = 17;
const DISPLAY_QTY: u8 = 22;
const DISPLAY_PRICE: u8 = 23;
const GROUP_ID: u8 = 24;
const SHARES_LOCATED: u8 = 25;
const LOCATE_BROKER: u8 = 26;
const SIDE: u8 = 27;
const CHANNEL: u8 = 28;

/// Where the appendage's length is, in the two messages that describe an order.
const ENTER_APPENDAGE: usize = 45;
const REPLACE_APPENDAGE: usize = 38;

/// The size of an inbound option's value; `None` for a tag that is not one.
fn value_size(tag: u8) -> Option<usize> {
    match tag {
        CUSTOMER_TYPE
        | PRICE_TYPE
        | DISCRETION_PRICE_TYPE
        | POST_ONLY
        | TRADE_NOW
        | HANDLE_INST
        | SHARES_LOCATED
        | SIDE
        | CHANNEL => Some(1),
        GROUP_ID => Some(2),
        FIRM
        | MIN_QTY
        | MAX_FLOOR
        | PEG_OFFSET
        | DISCRETION_PEG_OFFSET
        | RANDOM_RESERVES
        | ROUTE
        | EXPIRE_TIME
        | LOCATE_BROKER => Some(4),
        DISCRETION_PRICE => Some(8),
        _ => None,
    }
}

/// An appendage. As an iterator it gives each tag and value, and stops at one that is cut short.
#[derive(Clone, Copy)]
struct Options<'a>(&'a [u8]);

impl<'a> Iterator for Options<'a> {
    type Item = (u8, &'a [u8]);

    fn next(&mut self) -> Option<Self::Item> {
        let (&length, rest) = self.0.split_first()?;
        let (element, rest) = rest.split_at_checked(length.into())?;
        let (&tag, value) = element.split_first()?;
        self.0 = rest;
        Some((tag, value))
    }
}

impl<'a> Options<'a> {
    /// The options after the length at `at`; none if the message ends there.
    fn after(message: &'a [u8], at: usize) -> Options<'a> {
        Options(message.get(at + 2..).unwrap_or_default())
    }

    /// Whether the message ends at `at`, or goes on with exactly one whole appendage.
    fn are_whole(message: &[u8], at: usize) -> bool {
        let mut options = Options::after(message, at);
        let is_length_right =
            message.len() >= at + 2 && usize::from(u16_at(message, at)) == options.0.len();
        let are_sizes_right =
            options.all(|(tag, value)| value_size(tag).is_none_or(|size| size == value.len()));
        message.len() == at || is_length_right && are_sizes_right && options.0.is_empty()
    }

    fn get(mut self, tag: u8) -> Option<&'a [u8]> {
        self.find(|option| option.0 == tag).map(|option| option.1)
    }

    fn letter(self, tag: u8, default: u8) -> u8 {
        self.get(tag).map_or(default, |value| value[0])
    }

    /// Zero if absent.
    fn number(self, tag: u8) -> u64 {
        self.get(tag).unwrap_or_default().iter().fold(0, |sum, &byte| sum << 8 | u64::from(byte))
    }

    fn offset(self, tag: u8) -> Price {
        Price((self.number(tag) as i32).into())
    }

    fn peg(self, tag: u8) -> Result<Option<Peg>, Refusal> {
        match self.letter(tag, b'L') {
            b'L' => Ok(None),
            b'm' => Ok(Some(Peg::Midpoint)),
            code => peg_of_letter(code).map(Some).ok_or(Refusal::Peg),
        }
    }
}

impl Dialect for Ouch50 {
    fn manners(&self) -> Manners {
        Manners { tokens_rise: true, bad_replace_cancels: true, replace_changes_terms: true }
    }

    fn request<'a>(&self, message: &'a [u8]) -> Result<Request<'a>, Malformed> {
        let (appendage, is_optional) = match message.first() {
            Some(b'O') => (ENTER_APPENDAGE, false),
            Some(b'U') => (REPLACE_APPENDAGE, false),
            Some(b'C') => (17, false),
            Some(b'D' | b'E') => (9, false),
            Some(b'X') => (9, true),
            Some(b'M') => (10, true),
            Some(b'Q') => (1, true),
            _ => return Err(Malformed),
        };
        if !Options::are_whole(message, appendage) || message.len() == appendage && !is_optional {
            return Err(Malformed);
        }
        let options = Options::after(message, appendage);
        let channel = options.letter(CHANNEL, 0);
        let token_at = |at: usize| {
            std::iter::once(channel).chain(message[at..at + 4].iter().copied()).collect()
        };
        let purge = |purge| Request::Purge { token: token_at(1), firm: &message[5..9], purge };
        Ok(match message[0] {
            b'O' => Request::Enter { token: token_at(1) },
            b'U' => Request::Replace { token: token_at(1), new_token: token_at(5) },
            b'X' => Request::Reduce { token: token_at(1), leave: u32_at(message, 5) },
            b'M' => Request::Modify {
                token: token_at(1),
                side: SideCode(message[5]),
                total: u32_at(message, 6),
            },
            b'C' => purge(Purge::Cancel {
                symbol: Some(message[9..17].trim_ascii_end()).filter(|symbol| !symbol.is_empty()),
                suffix: b"",
                side: options.get(SIDE).map(|side| SideCode(side[0])),
                group: options.get(GROUP_ID).map(|group| u16_at(group, 0)),
            }),
            b'D' => purge(Purge::Block),
            b'E' => purge(Purge::Unblock),
            _ => Request::LastToken { channel },
        })
    }

    fn terms<'a>(&self, entry: &'a [u8], now: Moment) -> Result<Terms<'a>, Refusal> {
        let options = Options::after(entry, ENTER_APPENDAGE);
        let number = |tag| Some(options.number(tag));
        let shares = Some(u32_at(entry, 6).into());
        let mut terms = Terms::new(Protocol::Ouch, &entry[10..18], SideCode(entry[5]), shares)?;
        require(
            options.into_iter().all(|(tag, _)| value_size(tag).is_some()),
            Refusal::Unsupported,
        )?;
        terms.set_limit(Some(u64_at(entry, 18)))?;
        match (entry[26], options.number(EXPIRE_TIME)) {
            (b'0', _) => terms.order.tif = TimeInForce::MarketDay,
            (b'3', _) => terms.order.tif = TimeInForce::Ioc,
            (b'5', _) => terms.order.tif = TimeInForce::Day,
            (b'6', seconds @ 1..86_400) => terms.set_lifetime(seconds as u32, now.time),
            _ => return Err(Refusal::TimeInForce),
        }
        terms.set_display(entry[27], b"YNA")?;
        terms.set_iso(entry[29])?;
        check_cross(entry[30])?;
        check_customer(options.letter(CUSTOMER_TYPE, b'N'))?;
        check_route(options.get(ROUTE).unwrap_or_default())?;
        terms.firm = options.get(FIRM).and_then(mpid);
        terms.group = options.number(GROUP_ID) as u16;
        terms.set_minimum(number(MIN_QTY))?;
        terms.set_reserve(number(MAX_FLOOR), number(RANDOM_RESERVES))?;
        let peg = options.peg(PRICE_TYPE)?;
        terms.order.order_type = order_type(options, terms.order.order_type, peg)?;
        terms.set_peg(peg, options.offset(PEG_OFFSET))?;
        terms.set_discretion(
            number(DISCRETION_PRICE),
            options.peg(DISCRETION_PRICE_TYPE)?,
            options.offset(DISCRETION_PEG_OFFSET),
        )?;
        terms.trade_now = match options.letter(TRADE_NOW, b' ') {
            b' ' => None,
            code @ (b'Y' | b'N') => Some(code == b'Y'),
            _ => return Err(Refusal::Unsupported),
        };
        Ok(terms)
    }

    /// An option that the replace leaves out keeps its value.
    fn amended_entry(&self, entry: &[u8], replace: &[u8], revision: Revision) -> Vec<u8> {
        let mut amended = entry[..ENTER_APPENDAGE].to_vec();
        amended[1..5].copy_from_slice(&replace[5..9]); // UserRefNum
        amended[6..10].copy_from_slice(&replace[9..13]); // quantity
        amended[18..28].copy_from_slice(&replace[13..23]); // price, time in force, display
        amended[29] = replace[23]; // ISO
        amended[31..45].copy_from_slice(&replace[24..38]); // ClOrdID
        let given = Options::after(replace, REPLACE_APPENDAGE);
        if revision != Revision::V1 {
            amended[5] = given.letter(SIDE, entry[5]);
        }
        let kept = Options::after(entry, ENTER_APPENDAGE).filter(|old| given.get(old.0).is_none());
        put_options(&mut amended, given.chain(kept));
        amended
    }

    fn set_side(&self, entry: &mut [u8], side: SideCode) {
        entry[5] = side.0;
    }

    fn report(&self, report: &Report<'_>, now: Moment, _serial: u64, out: &mut Vec<u8>) {
        match *report {
            Report::DayStarts => begin(out, b'S', now).u8(b'S'),
            Report::DayEnds => begin(out, b'S', now).u8(b'E'),
            Report::Rejected { entry, token, refusal } => {
                begin(out, b'J', now).bytes(&token[1..]).u16(refusal.codes().ouch50);
                put_channel(out.bytes(&entry[31..45]), token[0])
            }
            Report::Order(ticket, change) => put_change(out, ticket, change, now),
            Report::Refused { .. } | Report::Status { .. } => out,
            Report::Purged { request, is_done: false, .. } => {
                begin(out, b'J', now).bytes(&request[1..5]).u16(Refusal::Firm.codes().ouch50);
                out.bytes(&[b' '; 14])
            }
            Report::Purged { request, firm, .. } => {
                let kind = match request[0] {
                    b'C' => b'X',
                    b'D' => b'G',
                    _ => b'K',
                };
                begin(out, kind, now).bytes(&request[1..5]).bytes(&firm).bytes(&request[9..])
            }
            Report::LastToken { channel, token } => {
                let next = token.map_or(1, |token| u32_at(token, 1).saturating_add(1));
                put_channel(begin(out, b'Q', now).u32(next), channel)
            }
        };
    }
}

/// PostOnly and HandleInst, applied to the type that Display gave.
fn order_type(
    options: Options<'_>,
    displayed_as: OrderType,
    peg: Option<Peg>,
) -> Result<OrderType, Refusal> {
    match (options.letter(HANDLE_INST, b' '), options.letter(POST_ONLY, b'N')) {
        (b' ', b'N') => Ok(displayed_as),
        (b' ', b'P') if peg == Some(Peg::Midpoint) => Ok(OrderType::Mppo),
        (b' ', b'P') if displayed_as == OrderType::Limit => Ok(OrderType::PostOnly),
        (b'C', b'N') => Ok(OrderType::Cmo),
        (b'C', b'P') => Ok(OrderType::CmoPo),
        (b'O' | b'T' | b'Q' | b'R', _) => Err(Refusal::Retail),
        _ => Err(Refusal::Display),
    }
}

fn put_change<'a>(
    out: &'a mut Vec<u8>,
    ticket: &Ticket,
    change: Change<'_>,
    now: Moment,
) -> &'a mut Vec<u8> {
    let token: &Token = &ticket.token;
    let (channel, number) = (token[0], &token[1..]);
    let channel_option = (channel != 0).then_some((CHANNEL, &token[..1]));
    match change {
        Change::Accepted => put_order(begin(out, b'A', now).bytes(number), ticket),
        Change::Replaced { previous } => {
            put_order(begin(out, b'U', now).bytes(&previous[1..]).bytes(number), ticket)
        }
        Change::Modified => {
            begin(out, b'M', now).bytes(number).u8(ticket.side.0).u32(ticket.open);
            put_channel(out, channel)
        }
        Change::Cancelled { qty, cause, .. } => {
            begin(out, b'C', now).bytes(number).u32(qty).u8(cause.letter(PortProtocol::Ouch50));
            put_channel(out, channel)
        }
        Change::Executed { qty, price, liquidity, match_number } => {
            begin(out, b'E', now).bytes(number).u32(qty).u64(price.0 as u64);
            out.u8(liquidity.letter(PortProtocol::Ouch50)).u64(match_number);
            put_options(out, channel_option)
        }
        Change::Reshown { qty, price, reference, is_refill } => {
            begin(out, b'R', now).bytes(number).u8(if is_refill { b'R' } else { b'P' });
            let options: [(u8, &[u8]); 3] = [
                (SECONDARY_REFERENCE, &reference.to_be_bytes()),
                (DISPLAY_QTY, &qty.to_be_bytes()),
                (DISPLAY_PRICE, &price.0.to_be_bytes()),
            ];
            put_options(out, options.into_iter().chain(channel_option))
        }
    }
}

/// The fields from Side on, which Accepted and Replaced share.
fn put_order<'a>(out: &'a mut Vec<u8>, ticket: &Ticket) -> &'a mut Vec<u8> {
    let entry = &ticket.entry;
    out.u8(ticket.side.0).u32(ticket.open).bytes(&entry[10..18]);
    out.u64(ticket.repriced.map_or(u64_at(entry, 18), |price| price.0 as u64));
    out.bytes(&entry[26..28]).u64(ticket.id);
    out.bytes(&entry[28..31]).u8(b'L').bytes(&entry[31..])
}

fn put_options<'a, 'v>(
    out: &'a mut Vec<u8>,
    options: impl IntoIterator<Item = (u8, &'v [u8])>,
) -> &'a mut Vec<u8> {
    let start = out.u16(0).len();
    for (tag, value) in options {
        out.u8(value.len() as u8 + 1).u8(tag).bytes(value);
    }
    let length = (out.len() - start) as u16;
    out[start - 2..start].copy_from_slice(&length.to_be_bytes());
    out
}

/// A fixed-length message has an appendage only if its order named a channel.
fn put_channel(out: &mut Vec<u8>, channel: u8) -> &mut Vec<u8> {
    if channel == 0 { out } else { put_options(out, [(CHANNEL, &[channel][..])]) }
}
