//! What the [tape's letters](crate::input::sip_codes) make of a row of TAQ, in any of its layouts.

use midpeg_engine::Quote;

use crate::input::sip_codes::{self, Plan, Status};
use crate::input::source::Context;

/// Above this a print was cancelled, or is itself a cancel or correction of an earlier one.
pub(super) const LAST_STANDING_CORRECTION: u64 = 1;

/// A quote's letters, in upper case; a space for one that it lacks.
#[derive(Clone, Copy)]
pub(super) struct Codes<'a> {
    pub(super) plan: Option<Plan>,
    pub(super) venue: u8,
    pub(super) condition: u8,
    pub(super) cancel: u8,
    pub(super) luld: u8,
    pub(super) restriction: u8,
    pub(super) status: &'a [u8],
}

impl Codes<'_> {
    /// The row's status, or the name under which it is counted as left out.
    pub(super) fn status(&self, cx: &mut Context) -> Result<Status, &'static str> {
        match self.cancel {
            b' ' | b'A' => {}
            // `B` cancels a quote or an indication, and `C` corrects an indication.
            b'B' | b'C' => return Err("quotes_cancelled"),
            other => cx.warn_unknown("cancel indicator", &[other], "its quotes stand"),
        }
        if self.restriction != b' ' && sip_codes::restriction(self.restriction).is_none() {
            cx.warn_unknown("short sale indicator", &[self.restriction], "it changes nothing");
        }
        let (plan, code) = match self.status {
            [] if self.has_status_for_condition() => (Some(Plan::Cta), &[self.condition][..]),
            [] => return Ok(Status::Quote),
            // Only the market that lists a stock, or its consolidator, gives it a status.
            code if self.venue == b'Q' || self.venue == b'E' => {
                (self.plan.or(Some(Plan::Utp)), code)
            }
            code => (self.plan.or((self.venue != b' ').then_some(Plan::Cta)), code),
        };
        let [cta, utp] = [Plan::Cta, Plan::Utp].map(|plan| plan.status(code));
        let status = match plan {
            Some(Plan::Cta) => cta,
            Some(Plan::Utp) => utp,
            None => cta.or(utp).filter(|cta| utp.is_none_or(|utp| utp.state() == cta.state())),
        };
        status.ok_or_else(|| {
            let effect = match plan {
                Some(_) => "its rows are left out",
                None => "its rows are left out; with a `qu_source` column it may be known",
            };
            cx.warn_unknown("security status", code, effect);
            "quotes_not_understood"
        })
    }

    /// The part of an exchange's quote that counts toward the NBBO.
    pub(super) fn eligible(&self, quote: Quote, cx: &mut Context) -> Quote {
        // With a status in place of a condition, any prices are an indication.
        if self.condition == b' ' && !self.status.is_empty() || self.has_status_for_condition() {
            return Quote::default();
        }
        let eligible = self.plan.unwrap_or(Plan::Cta).eligible(quote, self.condition, self.luld);
        eligible.unwrap_or_else(|| {
            cx.warn_unknown("quote condition", &[self.condition], "its quotes are withdrawn");
            Quote::default()
        })
    }

    /// Older files have no column for the status.
    fn has_status_for_condition(&self) -> bool {
        b"09DGMPT".contains(&self.condition)
    }
}

/// Whether all of a print's sale conditions are a taker's, whatever stands between them, as in
/// `['@', 'O']`.
pub(super) fn is_taker(conditions: &[u8], plan: Option<Plan>, cx: &mut Context) -> bool {
    conditions.iter().filter(|letter| letter.is_ascii_alphanumeric()).all(|letter| {
        plan.unwrap_or(Plan::Cta).is_taker(letter.to_ascii_uppercase()).unwrap_or_else(|| {
            cx.warn_unknown("sale condition", &[*letter], "its prints are left out");
            false
        })
    })
}

/// The name of a root and a suffix. TAQ splits Nasdaq's tickers after their fourth letter.
pub(super) fn name(root: &str, suffix: &str, plan: Option<Plan>) -> String {
    // With no word of the plan, a letter that NYSE's classes and units have is taken for theirs.
    let is_nasdaqs = plan.map_or_else(
        || !matches!(suffix.as_bytes(), [letter] if b"ABCUVabcuv".contains(letter)),
        |plan| plan == Plan::Utp,
    );
    let is_split = is_nasdaqs && root.len() == 4 && (suffix.len() == 1 || plan.is_some());
    [root, if is_split || suffix.is_empty() { "" } else { "." }, suffix].concat()
}
