//! The order messages of FIX 4.2 and of FLITE, its subset with OUCH's order fields.

mod dictionary;
mod reports;

use midpeg_engine::{Discretion, OrderType, Peg, Price, Protocol, Revision, Time, TimeInForce};

pub use self::dictionary::fix_dictionary;
use super::terms::{check_cross, check_route, mpid, peg_of_letter, require};
use super::{
    Dialect, Malformed, Manners, Moment, Purge, Refusal, Report, Request, SideCode, Terms, Token,
};
use crate::tagvalue::tag::*;
use crate::tagvalue::{Fields, PutField, scaled, utc_ns};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Fix {
    Full,
    Lite,
}

/// The body of one type of message.
#[derive(Clone, Copy, Debug)]
pub(crate) struct MessageRule {
    pub msg_type: &'static [u8],
    pub required: &'static [u32],
    /// The other tags that it may have; `None` allows any.
    pub optional: Option<&'static [u32]>,
}

impl MessageRule {
    /// A message whose unknown tags are ignored, as PSX ignores them.
    pub(crate) const fn open(msg_type: &'static [u8], required: &'static [u32]) -> MessageRule {
        MessageRule { msg_type, required, optional: None }
    }
}

const STATUS: MessageRule = MessageRule::open(b"H", &[CL_ORD_ID, SYMBOL, SIDE]);
const REPLACE: MessageRule =
    MessageRule::open(b"G", &[ORIG_CL_ORD_ID, CL_ORD_ID, SYMBOL, SIDE, ORDER_QTY, ORD_TYPE]);

pub(crate) const FIX_MESSAGES: &[MessageRule] = &[
    MessageRule::open(b"D", &[CL_ORD_ID, SYMBOL, SIDE, ORDER_QTY, ORD_TYPE]),
    MessageRule::open(b"F", &[ORIG_CL_ORD_ID, CL_ORD_ID, SYMBOL, SIDE]),
    REPLACE,
    STATUS,
    MessageRule::open(b"PQ", &[CL_ORD_ID, PURGE_TYPE, CLIENT_ID]),
];

pub(crate) const FLITE_MESSAGES: &[MessageRule] = &[
    MessageRule::open(b"D", &[CL_ORD_ID, SYMBOL, SIDE, ORDER_QTY, ORD_TYPE, DISPLAY, CAPACITY]),
    MessageRule::open(b"F", &[ORIG_CL_ORD_ID, SYMBOL, SIDE]),
    REPLACE,
    STATUS,
];

/// The tags of FIX orders that FLITE lacks.
const FULL_ONLY: [u32; 5] =
    [PEG_DIFFERENCE, MAX_FLOOR, DISCRETION_INST, DISCRETION_OFFSET, EXPIRE_TIME];

/// The tags that an order is read from or that its reports echo. A replace may give any of them.
const ORDER_TAGS: [u32; 28] = [
    CL_ORD_ID,
    SYMBOL,
    SIDE,
    ORDER_QTY,
    ORD_TYPE,
    PRICE,
    EXEC_INST,
    DISPLAY,
    TIME_IN_FORCE,
    MIN_QTY,
    EXPIRE_TIME,
    MAX_FLOOR,
    DISPLAY_RANGE,
    PEG_DIFFERENCE,
    DISCRETION_INST,
    DISCRETION_OFFSET,
    ACCOUNT,
    CAPACITY,
    CLIENT_ID,
    GROUP_ID,
    CROSS_TYPE,
    EXEC_BROKER,
    LOCATE_REQD,
    DISPLAY_PRICE,
    DISPLAY_EXEC_INST,
    DISPLAY_PEG_DIFFERENCE,
    HANDL_INST,
    SYMBOL_SUFFIX,
];

impl Dialect for Fix {
    fn manners(&self) -> Manners {
        Manners { replace_changes_terms: *self == Fix::Lite, ..Manners::default() }
    }

    fn request<'a>(&self, message: &'a [u8]) -> Result<Request<'a>, Malformed> {
        let fields = Fields::parse(message).ok_or(Malformed)?;
        let own = Token::from_slice(fields.text(CL_ORD_ID));
        let original = Token::from_slice(fields.text(ORIG_CL_ORD_ID));
        Ok(match fields.text(MSG_TYPE) {
            b"D" => Request::Enter { token: own },
            b"F" => Request::Cancel { token: original, new_token: own },
            b"G" => Request::Replace { token: original, new_token: own },
            b"H" => Request::Status { token: own },
            b"PQ" => {
                let purge = purge(&fields).ok_or(Malformed)?;
                Request::Purge { token: own, firm: fields.text(CLIENT_ID), purge }
            }
            _ => return Err(Malformed),
        })
    }

    fn terms<'a>(&self, entry: &'a [u8], now: Moment) -> Result<Terms<'a>, Refusal> {
        let fields = Fields::parse(entry).ok_or(Refusal::Other)?;
        let shares = |tag| unsigned(&fields, tag, 0);
        let protocol = if *self == Fix::Full { Protocol::Fix } else { Protocol::Flite };
        let side = side_code(fields.letter(SIDE, 0));
        let mut terms = Terms::new(protocol, fields.text(SYMBOL), side, shares(ORDER_QTY))?;
        terms.suffix = fields.text(SYMBOL_SUFFIX);
        terms.set_limit(unsigned(&fields, PRICE, 4))?;
        terms.set_display(fields.letter(DISPLAY, b'Y'), b"YANPMWmnCc")?;
        terms.set_minimum(shares(MIN_QTY))?;
        terms.set_reserve(shares(MAX_FLOOR), shares(DISPLAY_RANGE))?;
        terms.order.tif = self.time_in_force(&fields, &terms, now)?;
        self.apply_instructions(&fields, &mut terms)?;
        self.apply_order_type(&fields, &mut terms)?;
        apply_discretion(&fields, &mut terms)?;
        require(fields.text(CLIENT_ID).len() <= 4, Refusal::Firm)?;
        terms.firm = mpid(fields.text(CLIENT_ID));
        terms.group = fields.get(GROUP_ID).map_or(Some(0), group).ok_or(Refusal::Unsupported)?;
        check_cross(fields.letter(CROSS_TYPE, b'N'))?;
        check_route(fields.text(EXEC_BROKER))?;
        require(fields.letter(LOCATE_REQD, b'N') == b'N', Refusal::Locate)?;
        let lacks = |tags: &[u32]| tags.iter().all(|&tag| fields.get(tag).is_none());
        require(
            lacks(&[DISPLAY_PRICE, DISPLAY_EXEC_INST, DISPLAY_PEG_DIFFERENCE]),
            Refusal::Unsupported,
        )?;
        require(*self == Fix::Full || lacks(&FULL_ONLY), Refusal::Unsupported)?;
        Ok(terms)
    }

    /// A tag that the replace leaves out keeps its value. But a sweep is a promise about one moment,
    /// so it is not inherited, and a minimum shrinks with the size.
    fn amended_entry(&self, entry: &[u8], replace: &[u8], revision: Revision) -> Vec<u8> {
        let amendable = match (revision, self) {
            (Revision::V1, Fix::Full) => &ORDER_TAGS[..8],
            (Revision::V1, Fix::Lite) => &ORDER_TAGS[..10],
            _ => &ORDER_TAGS,
        };
        let entry = Fields::parse(entry).unwrap_or_default();
        let mut given = Fields::parse(replace).unwrap_or_default();
        given.0.retain(|field| amendable.contains(&field.0));
        let mut amended = Vec::new();
        for &(tag, value) in entry.0.iter().filter(|field| given.get(field.0).is_none()) {
            match tag {
                _ if revision == Revision::V1 => _ = amended.field(tag, value),
                SYMBOL_SUFFIX if given.text(SYMBOL) != entry.text(SYMBOL) => {}
                EXEC_INST => {
                    let codes = value.iter().filter(|code| !b"f ".contains(code));
                    let spaced: Vec<u8> = codes.flat_map(|&code| [b' ', code]).skip(1).collect();
                    if !spaced.is_empty() {
                        amended.field(tag, &spaced);
                    }
                }
                MIN_QTY if scaled(value, 0) > scaled(given.text(ORDER_QTY), 0) => {
                    amended.field(tag, given.text(ORDER_QTY));
                }
                _ => _ = amended.field(tag, value),
            }
        }
        for &(tag, value) in &given.0 {
            amended.field(tag, value);
        }
        amended
    }

    fn report(&self, report: &Report<'_>, now: Moment, serial: u64, out: &mut Vec<u8>) {
        reports::put_report(*self, report, now, serial, out);
    }
}

impl Fix {
    fn time_in_force(
        self,
        fields: &Fields<'_>,
        terms: &Terms<'_>,
        now: Moment,
    ) -> Result<TimeInForce, Refusal> {
        match (self, fields.letter(TIME_IN_FORCE, b'0')) {
            (_, b'0') => Ok(TimeInForce::MarketDay),
            (_, b'1') | (Fix::Full, b'5' | b'A') | (Fix::Lite, b'6') => Ok(TimeInForce::Day),
            (_, b'3') => Ok(TimeInForce::Ioc),
            (Fix::Lite, b'4') if terms.order.min_qty != terms.order.qty => Err(Refusal::MinQty),
            (_, b'4') => Ok(TimeInForce::FillOrKill),
            (Fix::Full, b'6') => {
                let expiry = utc_ns(fields.text(EXPIRE_TIME)).ok_or(Refusal::TimeInForce)?;
                let expiry = Time(expiry.saturating_add_signed(-now.utc_offset_ns));
                require(expiry.day() <= now.time.day(), Refusal::TimeInForce)?;
                Ok(TimeInForce::Until(expiry))
            }
            (_, b'2' | b'7') => Err(Refusal::Cross),
            _ => Err(Refusal::TimeInForce),
        }
    }

    fn apply_instructions(self, fields: &Fields<'_>, terms: &mut Terms<'_>) -> Result<(), Refusal> {
        let mut peg = None;
        for &code in fields.text(EXEC_INST) {
            match (self, code) {
                (_, b' ') | (Fix::Full, b'N') => {}
                (_, b'f') => terms.order.iso = true,
                (_, b'y') => return Err(Refusal::Iso),
                (Fix::Full, b'B' | b'b') => terms.trade_now = Some(code == b'B'),
                (Fix::Full, b'M' | b'R' | b'P') if peg.is_none() => peg = peg_of_letter(code),
                (_, b'M' | b'R' | b'P') => return Err(Refusal::Peg),
                _ => return Err(Refusal::Unsupported),
            }
        }
        terms.set_peg(peg, offset(fields, PEG_DIFFERENCE)?)
    }

    fn apply_order_type(self, fields: &Fields<'_>, terms: &mut Terms<'_>) -> Result<(), Refusal> {
        let is_pegged = terms.order.peg.is_some() || terms.is_midpoint();
        match (self, fields.letter(ORD_TYPE, 0)) {
            (_, b'2') => Ok(()),
            (Fix::Full, b'P') => require(is_pegged, Refusal::Peg),
            (_, b'1') if is_pegged => Ok(()),
            // A market order takes at the other side of the NBBO, inside the collar, and never rests.
            (Fix::Full, b'1') if terms.order.order_type != OrderType::PostOnly => {
                terms.order.peg = Some(Peg::Market);
                if terms.order.tif != TimeInForce::FillOrKill {
                    terms.order.tif = TimeInForce::Ioc;
                }
                Ok(())
            }
            _ => Err(Refusal::Conflict),
        }
    }
}

fn apply_discretion(fields: &Fields<'_>, terms: &mut Terms<'_>) -> Result<(), Refusal> {
    let offset = offset(fields, DISCRETION_OFFSET)?;
    let peg = match fields.letter(DISCRETION_INST, b'0') {
        b'0' => {
            let amount = terms.aggressive(offset);
            terms.order.discretion = (amount > Price::ZERO).then_some(Discretion::Amount(amount));
            return require(amount >= Price::ZERO, Refusal::Price);
        }
        b'1' => Peg::Market,
        b'2' => Peg::Primary,
        b'4' => Peg::Midpoint,
        _ => return Err(Refusal::Peg),
    };
    terms.set_discretion(Some(0), Some(peg), offset)
}

fn purge<'a>(fields: &Fields<'a>) -> Option<Purge<'a>> {
    match fields.text(PURGE_TYPE) {
        b"1" => Some(Purge::Cancel {
            symbol: fields.get(SYMBOL),
            suffix: fields.text(SYMBOL_SUFFIX),
            side: fields.get(SIDE).map(|_| side_code(fields.letter(SIDE, 0))),
            group: match fields.get(GROUP_ID) {
                Some(text) => Some(group(text)?),
                None => None,
            },
        }),
        b"2" => Some(Purge::Block),
        b"3" => Some(Purge::Unblock),
        _ => None,
    }
}

fn group(text: &[u8]) -> Option<u16> {
    scaled(text, 0)?.try_into().ok()
}

fn side_code(side: u8) -> SideCode {
    SideCode(match side {
        b'1' => b'B',
        b'2' => b'S',
        b'5' => b'T',
        b'6' => b'E',
        _ => 0,
    })
}

/// Zero if absent, and `None` if negative or finer than `decimals`.
fn unsigned(fields: &Fields<'_>, tag: u32, decimals: usize) -> Option<u64> {
    fields.get(tag).map_or(Some(0), |text| scaled(text, decimals)?.try_into().ok())
}

fn offset(fields: &Fields<'_>, tag: u32) -> Result<Price, Refusal> {
    fields.get(tag).map_or(Some(0), |text| scaled(text, 4)).map(Price).ok_or(Refusal::Price)
}
