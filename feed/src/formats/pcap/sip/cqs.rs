//! The CTA plan's quotes in stocks listed elsewhere than Nasdaq: binary blocks, versions 1.9 and 2.

use midpeg_engine::{Quote, Time};

use super::message::{Change, Fields, Malformed, News, Unknown};
use crate::input::sip_codes::{Plan, Status, restriction};
use crate::input::states::State;

const BLOCK_HEADER_LEN: usize = 20;
const HEADER_LEN: usize = 26;
const LONG_SYMBOL: usize = 11;
const SHORT_APPENDAGE_LEN: usize = 5;
const LONG_APPENDAGE_LEN: usize = 18;

/// The categories and types of versions 1.91 and 2.10a that say nothing of one symbol's NBBO or state.
pub(super) const PASSED_OVER: &str = "QA MK ML MM AH CA CC CL CM CN CO CP CT CZ";

/// Where a side of the NBBO is.
#[derive(Clone, Copy)]
enum Origin {
    Before,
    ThisQuote,
    Nowhere,
    Short,
    Long,
}

/// The bid's and the offer's, for each NBBO indicator from `A`.
const INDICATORS: [[Origin; 2]; 23] = {
    use Origin::{Before, Long, Nowhere, Short, ThisQuote};
    [
        [Before, Before],
        [Before, ThisQuote],
        [Before, Short],
        [Before, Long],
        [Before, Nowhere],
        [ThisQuote, Before],
        [ThisQuote, ThisQuote],
        [ThisQuote, Short],
        [ThisQuote, Long],
        [ThisQuote, Nowhere],
        [Nowhere, Before],
        [Nowhere, ThisQuote],
        [Nowhere, Short],
        [Nowhere, Long],
        [Nowhere, Nowhere],
        [Short, Before],
        [Long, Before],
        [Short, ThisQuote],
        [Long, ThisQuote],
        [Short, Short],
        [Long, Long],
        [Short, Nowhere],
        [Long, Nowhere],
    ]
};

/// The letter of the feed, `Q` or `T`, if the payload is a whole block.
pub(super) fn feed_of(payload: &[u8]) -> Option<u8> {
    let fields = Fields(payload);
    let size = fields.number(1, 2).ok()? as usize;
    let is_block = payload[0] <= 9
        && size >= BLOCK_HEADER_LEN + HEADER_LEN
        && size == payload.len()
        && b"OV".contains(&payload[4]);
    (is_block && messages(payload).count() == payload[9].into()).then(|| payload[3])
}

pub(super) fn sequence(block: &[u8]) -> u64 {
    Fields(block).number(5, 4).unwrap_or(0)
}

/// When the consolidator sent it, in UTC.
pub(super) fn time_ns(block: &[u8]) -> u64 {
    let [seconds, ns] = [10, 14].map(|at| Fields(block).number(at, 4).unwrap_or(0));
    seconds * Time::SECOND_NS + ns
}

pub(super) fn messages(block: &[u8]) -> impl Iterator<Item = &[u8]> {
    let mut rest = block.get(BLOCK_HEADER_LEN..).unwrap_or_default();
    std::iter::from_fn(move || {
        let length =
            Fields(rest).number(0, 2).ok().filter(|&length| length >= HEADER_LEN as u64)?;
        rest.split_off(..length as usize)
    })
}

pub(super) fn decode(message: &[u8]) -> Result<Option<News<'_>>, Malformed> {
    let fields = Fields(message);
    Ok(Some(match fields.text(2, 2)? {
        b"QQ" => short_quote(fields)?,
        b"QL" => long_quote(fields, 80)?,
        // It has FINRA's best bid and offer in the middle.
        b"QS" => long_quote(fields, 113)?,
        b"AS" => {
            // The reason for a halt that is still in force.
            let (status, unknown) = status(fields.byte(77)?);
            let states = [
                Some(State::RoundLot(fields.number(65, 2)? as u32)),
                restriction(fields.byte(76)?),
                status.state(),
            ];
            let symbol = fields.text(HEADER_LEN, LONG_SYMBOL)?;
            News { symbol, states, unknown, ..News::default() }
        }
        _ => return Ok(None),
    }))
}

fn status(code: u8) -> (Status, Option<Unknown>) {
    let status = Plan::Cta.status(&[code]);
    let unknown = status.is_none().then_some(("security status", code, "it changes nothing"));
    (status.unwrap_or(Status::Quote), unknown)
}

/// Sources differ on whether its symbol has 5 bytes or 11, and no length fits both.
fn short_quote(fields: Fields<'_>) -> Result<News<'_>, Malformed> {
    let appendages = [
        0,
        SHORT_APPENDAGE_LEN,
        2 * SHORT_APPENDAGE_LEN,
        LONG_APPENDAGE_LEN,
        2 * LONG_APPENDAGE_LEN,
    ];
    let fits = |&width: &usize| {
        appendages.iter().any(|more| HEADER_LEN + width + 10 + more == fields.0.len())
    };
    let width = [5, LONG_SYMBOL].into_iter().find(fits).ok_or(Malformed)?;
    let at = HEADER_LEN + width;
    let quote = Quote { bid: fields.short_side(at)?, ask: fields.short_side(at + 4)? };
    let (symbol, own) = (fields.text(HEADER_LEN, width)?, Some((fields.byte(4)?, quote)));
    Ok(News { symbol, own, best: Some(best(fields, quote, at + 9)?), ..News::default() })
}

/// `codes` is the place of the short sale restriction, which the other indicators follow.
fn long_quote(fields: Fields<'_>, codes: usize) -> Result<News<'_>, Malformed> {
    let (condition, (status, unknown)) = (fields.byte(38)?, status(fields.byte(39)?));
    let quote = Quote { bid: fields.long_side(40)?, ask: fields.long_side(52)? };
    let luld = if fields.byte(3)? == b'L' { fields.byte(codes + 4)? } else { b' ' };
    let restricted = restriction(fields.byte(codes)?).unwrap_or(State::Restricted(false));
    let news = News {
        symbol: fields.text(HEADER_LEN, LONG_SYMBOL)?,
        states: [Some(restricted), status.state(), None],
        unknown,
        ..News::default()
    };
    let changes = best(fields, quote, codes + 6)?;
    if let Status::Bands | Status::Indication = status {
        let bands = Quote { bid: fields.price(40)?, ask: fields.price(52)? };
        let best = Some(changes).filter(|changes| !matches!(changes, [Change::Same, Change::Same]));
        return Ok(News { bands: (status == Status::Bands).then_some(bands), best, ..news });
    }
    let quote = if condition == b' ' { Quote::default() } else { quote };
    let own = Plan::Cta.eligible(quote, condition, luld);
    Ok(News { best: Some(changes), ..news }.with_own(fields.byte(4)?, own, condition))
}

/// `at` is the place of the NBBO indicator, which the appendages follow.
fn best(fields: Fields, quote: Quote, at: usize) -> Result<[Change; 2], Malformed> {
    let sources = match fields.byte(at)? {
        b' ' => [Origin::Before; 2],
        code => *INDICATORS.get(usize::from(code.wrapping_sub(b'A'))).ok_or(Malformed)?,
    };
    let (mut changes, mut at) = ([Change::Same; 2], at + 1);
    for (side, quoted) in [quote.bid, quote.ask].into_iter().enumerate() {
        (changes[side], at) = match sources[side] {
            Origin::Before => (Change::Same, at),
            Origin::ThisQuote => (Change::To(quoted), at),
            Origin::Nowhere => (Change::To(None), at),
            Origin::Short => (Change::To(fields.short_side(at + 1)?), at + SHORT_APPENDAGE_LEN),
            Origin::Long => (Change::To(fields.long_side(at + 2)?), at + LONG_APPENDAGE_LEN),
        };
    }
    Ok(changes)
}
