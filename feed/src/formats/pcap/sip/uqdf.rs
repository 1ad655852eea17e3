//! The UTP plan's quotes in Nasdaq-listed stocks: binary versions 1 to 3, over MoldUDP64.

use midpeg_engine::Quote;

use super::message::{Change, Fields, Malformed, News};
use crate::input::sip_codes::{Plan, restriction};
use crate::input::states::State;

const HEADER_LEN: usize = 29;
const LONG_SYMBOL: usize = 11;
const AFTER_SYMBOL: usize = HEADER_LEN + LONG_SYMBOL;

/// The categories and types of versions 1.5 and 3.0c that say nothing of one symbol's NBBO or state.
pub(super) const PASSED_OVER: &str = "QA QB QM AA AC AD AE AK AR CC CI CJ CO CP CZ";

/// A version, a category, a type and the rest of the header.
pub(super) fn is_message(message: &[u8]) -> bool {
    matches!(message, [b'1'..=b'9', b'Q' | b'A' | b'C', b'A'..=b'Z', ..])
        && message.len() >= HEADER_LEN
}

/// When the consolidator sent it, in UTC.
pub(super) fn time_ns(message: &[u8]) -> u64 {
    Fields(message).number(5, 8).unwrap_or(0)
}

pub(super) fn decode(message: &[u8]) -> Result<Option<News<'_>>, Malformed> {
    let fields = Fields(message);
    let about = || Ok(News { symbol: fields.text(HEADER_LEN, LONG_SYMBOL)?, ..News::default() });
    let state = |state| Ok(News { states: [state, None, None], ..about()? });
    Ok(Some(match fields.text(1, 2)? {
        // The combined forms of version 3 have four more bytes, about odd lots.
        [b'Q', kind @ (b'E' | b'C')] => {
            let quote = Quote { bid: fields.short_side(34)?, ask: fields.short_side(38)? };
            quoted(
                fields,
                fields.text(HEADER_LEN, 5)?,
                quote,
                42,
                if *kind == b'E' { 48 } else { 52 },
            )?
        }
        [b'Q', kind @ (b'F' | b'D')] => {
            let quote = Quote { bid: fields.long_side(48)?, ask: fields.long_side(60)? };
            quoted(
                fields,
                fields.text(37, LONG_SYMBOL)?,
                quote,
                72,
                if *kind == b'F' { 79 } else { 83 },
            )?
        }
        b"AH" => state(Some(State::Halted(fields.byte(AFTER_SYMBOL)? != b'T')))?,
        b"AV" => state(restriction(fields.byte(AFTER_SYMBOL)?))?,
        b"AB" => state(Some(State::RoundLot(fields.number(87, 2)? as u32)))?,
        b"AP" => News {
            bands: Some(Quote { bid: fields.price(49)?, ask: fields.price(57)? }),
            ..about()?
        },
        _ => return Ok(None),
    }))
}

/// `codes` is the place of the quote's condition, which the indicators follow.
fn quoted<'a>(
    fields: Fields,
    symbol: &'a [u8],
    quote: Quote,
    codes: usize,
    appendage: usize,
) -> Result<News<'a>, Malformed> {
    let condition = fields.byte(codes)?;
    let own = Plan::Utp.eligible(quote, condition, fields.byte(codes + 2)?);
    let best =
        match fields.byte(codes + 4)? {
            b'0' => [Change::Same; 2],
            b'1' => [Change::To(None); 2],
            b'2' => [fields.short_side(appendage + 2)?, fields.short_side(appendage + 7)?]
                .map(Change::To),
            b'3' => [fields.long_side(appendage + 2)?, fields.long_side(appendage + 15)?]
                .map(Change::To),
            b'4' => [quote.bid, quote.ask].map(Change::To),
            _ => return Err(Malformed),
        };
    let news = News { symbol, best: Some(best), ..News::default() };
    Ok(news.with_own(fields.byte(3)?, own, condition))
}
