//! RASHport 1.1.

use std::ops::{Range, RangeInclusive};

use midpeg_engine::{Peg, Price, Protocol, Revision};

use super::terms::{check_cross, check_customer, check_route, mpid, peg_of_letter, require};
use super::{
    Change, Dialect, Malformed, Manners, Moment, PortProtocol, Refusal, Report, Request, SideCode,
    Terms, Ticket, Token,
};
use crate::wire::{Put, padded_decimal};

pub(super) struct Rash;

/// The length of the fields that Enter Order and Enter Order with Cross share.
const COMMON_LEN: usize = 139;
/// Times in force that Nasdaq keeps for special meanings.
const RESERVED_LIFETIMES: RangeInclusive<u64> = 99_960..=99_997;

impl Dialect for Rash {
    fn manners(&self) -> Manners {
        Manners::default()
    }

    fn request<'a>(&self, message: &'a [u8]) -> Result<Request<'a>, Malformed> {
        let token = || Token::from_slice(&message[1..15]);
        match (message.first(), message.len()) {
            (Some(b'O'), 139..=141) | (Some(b'Q'), 141..=143) => {
                Ok(Request::Enter { token: token() })
            }
            (Some(b'X'), 21) => {
                let leave = padded_decimal(&message[15..21]).ok_or(Malformed)?;
                Ok(Request::Reduce { token: token(), leave: leave as u32 })
            }
            _ => Err(Malformed),
        }
    }

    fn terms<'a>(&self, entry: &'a [u8], now: Moment) -> Result<Terms<'a>, Refusal> {
        let number = |field: Range<usize>| padded_decimal(&entry[field]);
        let mut terms =
            Terms::new(Protocol::Rash, &entry[22..30], SideCode(entry[15]), number(16..22))?;
        terms.set_limit(number(30..40))?;
        let lifetime = number(40..45).filter(|seconds| !RESERVED_LIFETIMES.contains(seconds));
        terms.set_lifetime(lifetime.ok_or(Refusal::TimeInForce)? as u32, now.time);
        terms.firm = mpid(&entry[45..49]);
        terms.set_display(entry[49], b"YANPMWCc")?;
        terms.set_minimum(number(50..56))?;
        terms.set_reserve(number(56..62), number(97..103))?;
        let (peg, offset) = peg_and_offset(&entry[62..74])?;
        terms.set_peg(peg, offset)?;
        let (peg, offset) = peg_and_offset(&entry[84..96])?;
        terms.set_discretion(number(74..84), peg, offset)?;
        check_route(&entry[103..107])?;

        let mut trailing = entry[COMMON_LEN..].iter().copied();
        let mut next = || trailing.next().unwrap_or(b' ');
        if entry[0] == b'Q' {
            terms.set_iso(next())?;
            check_cross(next())?;
        }
        check_customer(next())?;
        terms.trade_now = match next() {
            b' ' => None,
            code @ (b'B' | b'N') => Some(code == b'B'),
            _ => return Err(Refusal::Unsupported),
        };
        Ok(terms)
    }

    /// RASH has no replace.
    fn amended_entry(&self, entry: &[u8], _replace: &[u8], _: Revision) -> Vec<u8> {
        entry.to_vec()
    }

    fn report(&self, report: &Report<'_>, now: Moment, _serial: u64, out: &mut Vec<u8>) {
        match *report {
            Report::DayStarts => begin(out, b'S', now).u8(b'S'),
            Report::DayEnds => begin(out, b'S', now).u8(b'E'),
            Report::Rejected { token, refusal, .. } => {
                begin(out, b'J', now).bytes(token).u8(refusal.codes().rash)
            }
            Report::Order(ticket, Change::Accepted) => put_accepted(out, ticket, now),
            Report::Order(ticket, Change::Cancelled { qty, cause, .. }) => {
                begin(out, b'C', now).bytes(&ticket.token).digits::<6>(qty.into());
                out.u8(cause.letter(PortProtocol::Rash))
            }
            Report::Order(ticket, Change::Executed { qty, price, liquidity, match_number }) => {
                begin(out, b'E', now).bytes(&ticket.token).digits::<6>(qty.into());
                out.digits::<10>(price.0 as u64).u8(liquidity.letter(PortProtocol::Rash));
                out.digits::<9>(match_number)
            }
            _ => out,
        };
    }
}

/// A peg type, a sign and a difference.
fn peg_and_offset(fields: &[u8]) -> Result<(Option<Peg>, Price), Refusal> {
    let peg = peg_of_letter(fields[0]);
    require(peg.is_some() || matches!(fields[0], b'N' | b' '), Refusal::Peg)?;
    let difference = padded_decimal(&fields[2..]).ok_or(Refusal::Peg)? as i64;
    match fields[1] {
        b'+' | b' ' => Ok((peg, Price(difference))),
        b'-' => Ok((peg, Price(-difference))),
        _ => Err(Refusal::Peg),
    }
}

fn begin(out: &mut Vec<u8>, kind: u8, now: Moment) -> &mut Vec<u8> {
    out.digits::<8>(now.since_midnight_ns() / 1_000_000).u8(kind)
}

fn put_accepted<'a>(out: &'a mut Vec<u8>, ticket: &Ticket, now: Moment) -> &'a mut Vec<u8> {
    let entry = &ticket.entry;
    let (kind, end) = if entry[0] == b'Q' { (b'R', COMMON_LEN + 2) } else { (b'A', COMMON_LEN) };
    begin(out, kind, now).bytes(&entry[1..45]).bytes(&ticket.firm).u8(entry[49]);
    out.digits::<9>(ticket.id).bytes(&entry[50..end])
}
