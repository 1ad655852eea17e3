//! OUCH 4.2.

use midpeg_engine::{Protocol, Revision};

use super::terms::{SYSTEM_HOURS, check_cross, check_customer, mpid, require};
use super::{
    Change, Dialect, Malformed, Manners, Moment, PortProtocol, Refusal, Report, Request, SideCode,
    Standing, Terms, Ticket, Token,
};
use crate::wire::{Put, u32_at};

pub(super) struct Ouch42;

/// Nasdaq's time in force for its extended close, which this venue lacks.
const EXTENDED_CLOSE: u32 = 99_996;

impl Dialect for Ouch42 {
    fn manners(&self) -> Manners {
        Manners { tokens_rise: false, bad_replace_cancels: true, replace_changes_terms: true }
    }

    fn request<'a>(&self, message: &'a [u8]) -> Result<Request<'a>, Malformed> {
        let token_at = |at: usize| Token::from_slice(&message[at..at + 14]);
        Ok(match (message.first(), message.len()) {
            (Some(b'O'), 48 | 49) => Request::Enter { token: token_at(1) },
            (Some(b'U'), 47) => Request::Replace { token: token_at(1), new_token: token_at(15) },
            (Some(b'X'), 19) => Request::Reduce { token: token_at(1), leave: u32_at(message, 15) },
            (Some(b'M'), 20) => Request::Modify {
                token: token_at(1),
                side: SideCode(message[15]),
                total: u32_at(message, 16),
            },
            (Some(b'N'), 15) => Request::TradeNow { token: token_at(1) },
            _ => return Err(Malformed),
        })
    }

    fn terms<'a>(&self, entry: &'a [u8], now: Moment) -> Result<Terms<'a>, Refusal> {
        let number_at = |at| Some(u32_at(entry, at).into());
        let mut terms =
            Terms::new(Protocol::Ouch, &entry[20..28], SideCode(entry[15]), number_at(16))?;
        terms.set_limit(number_at(28))?;
        require(u32_at(entry, 32) != EXTENDED_CLOSE, Refusal::Cross)?;
        terms.set_lifetime(u32_at(entry, 32), now.time);
        terms.firm = mpid(&entry[36..40]);
        terms.set_display(entry[40], b"YANPLMWmnCc")?;
        terms.set_iso(entry[42])?;
        terms.set_minimum(number_at(43))?;
        check_cross(entry[47])?;
        check_customer(entry.get(48).copied().unwrap_or(b' '))?;
        Ok(terms)
    }

    fn amended_entry(&self, entry: &[u8], replace: &[u8], _: Revision) -> Vec<u8> {
        let mut entry = entry.to_vec();
        entry[1..15].copy_from_slice(&replace[15..29]); // token
        entry[16..20].copy_from_slice(&replace[29..33]); // shares
        entry[28..36].copy_from_slice(&replace[33..41]); // price, time in force
        entry[40] = replace[41]; // display
        entry[42..47].copy_from_slice(&replace[42..47]); // ISO, minimum
        entry
    }

    fn set_side(&self, entry: &mut [u8], side: SideCode) {
        entry[15] = side.0;
    }

    fn report(&self, report: &Report<'_>, now: Moment, _serial: u64, out: &mut Vec<u8>) {
        match *report {
            Report::DayStarts => begin(out, b'S', now).u8(b'S'),
            Report::DayEnds => begin(out, b'S', now).u8(b'E'),
            Report::Rejected { token, refusal, .. } => {
                begin(out, b'J', now).bytes(token).u8(refusal.codes().ouch42)
            }
            Report::Order(ticket, change) => put_change(out, ticket, change, now),
            Report::Refused { order: Standing::Live(ticket), .. } => {
                begin(out, b'I', now).bytes(&ticket.token)
            }
            _ => out,
        };
    }
}

/// The type and timestamp that start every outbound message, in both versions of OUCH.
pub(super) fn begin(out: &mut Vec<u8>, kind: u8, now: Moment) -> &mut Vec<u8> {
    out.u8(kind).u64(now.since_midnight_ns())
}

fn put_change<'a>(
    out: &'a mut Vec<u8>,
    ticket: &Ticket,
    change: Change<'_>,
    now: Moment,
) -> &'a mut Vec<u8> {
    let kind = match change {
        Change::Accepted => b'A',
        Change::Replaced { .. } => b'U',
        Change::Modified => b'M',
        Change::Cancelled { .. } => b'C',
        Change::Executed { .. } => b'E',
        Change::Reshown { .. } => b'T',
    };
    begin(out, kind, now).bytes(&ticket.token);
    match change {
        Change::Accepted => put_order(out, ticket).u8(b' '),
        Change::Replaced { previous } => put_order(out, ticket).bytes(previous).u8(b' '),
        Change::Modified => out.u8(ticket.side.0).u32(ticket.open),
        Change::Cancelled { qty, cause, .. } => out.u32(qty).u8(cause.letter(PortProtocol::Ouch42)),
        Change::Executed { qty, price, liquidity, match_number } => {
            let flag = liquidity.letter(PortProtocol::Ouch42);
            out.u32(qty).u32(price.0 as u32).u8(flag).u64(match_number)
        }
        Change::Reshown { price, reference, .. } => out.u32(price.0 as u32).u8(b'Y').u64(reference),
    }
}

/// The fields from Side to State, which Accepted and Replaced share.
fn put_order<'a>(out: &'a mut Vec<u8>, ticket: &Ticket) -> &'a mut Vec<u8> {
    let entry = &ticket.entry;
    let capacity = if b"APR".contains(&entry[41]) { entry[41] } else { b'O' };
    out.u8(ticket.side.0).u32(ticket.open).bytes(&entry[20..28]);
    out.u32(ticket.repriced.map_or(u32_at(entry, 28), |price| price.0 as u32));
    out.u32(u32_at(entry, 32).min(SYSTEM_HOURS)).bytes(&ticket.firm).u8(entry[40]);
    out.u64(ticket.id).u8(capacity).bytes(&entry[42..48]).u8(b'L')
}
