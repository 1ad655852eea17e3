//! What the journal records. It is encoded with postcard, which numbers variants by their order:
//! add new ones at the end, and change none. `midpeg_feed` knows the record that ends a day by them.

use midpeg_engine::{Action, OrderId, Price, Quote, SymbolId, Time};
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) enum Input<'a> {
    /// The process has started, so every client has been disconnected.
    Start {
        utc_offset_ns: i64,
    },
    /// The digest of all results before this record, by which a restart knows that it repeats them.
    Check(u32),
    Port(usize, #[serde(borrow)] PortInput<'a>),
    Market(SymbolId, News),
    /// The quote capture has been played up to this many of its commands.
    Played(u64),
    /// The capture is the one with this fingerprint. Another than before plays from its start.
    Capture(u32),
    /// UTC less the venue's time has changed. It holds from the start of its record.
    Offset(i64),
    /// The `clock` setting.
    Clock(Option<Time>),
    /// A trading day begins, from this encoded [`Checkpoint`](super::Checkpoint).
    BeginDay(#[serde(with = "serde_bytes")] &'a [u8]),
    EndDay,
    /// Today's market hours end now.
    CloseMarket,
    /// The operator cancels an order.
    Cancel(OrderId),
    /// The bytes of a `Command` from the other participants, with an id of their own.
    Other(#[serde(with = "serde_bytes")] &'a [u8]),
    /// They cancel all their orders.
    Withdraw,
    /// The operator is ending the day, so a clock of the venue's own skips to its setting tomorrow.
    SkipDay,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) enum PortInput<'a> {
    Login,
    Logout,
    /// An order entry message.
    Message(#[serde(with = "serde_bytes")] &'a [u8]),
    /// The sequence number that the FIX client must use next.
    Expect(u64),
    /// FIX numbering restarts at 1, both ways.
    Reset,
    /// A FIX session message for the port's stream.
    Say(#[serde(with = "serde_bytes")] &'a [u8]),
}

/// What the other markets say of a symbol.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum News {
    Quote { bid: Option<Price>, ask: Option<Price> },
    Halt,
    Resume,
    Restrict,
    Unrestrict,
    Bands { lower: Option<Price>, upper: Option<Price> },
}

impl News {
    pub(crate) fn of(action: Action) -> Option<News> {
        match action {
            Action::Quote(Quote { bid, ask }) => Some(News::Quote { bid, ask }),
            Action::Halt => Some(News::Halt),
            Action::Resume => Some(News::Resume),
            Action::Restrict => Some(News::Restrict),
            Action::Unrestrict => Some(News::Unrestrict),
            Action::Bands { lower, upper } => Some(News::Bands { lower, upper }),
            _ => None,
        }
    }

    /// News replaces earlier news of the same subject.
    pub(crate) fn subject(self) -> u8 {
        match self {
            News::Halt | News::Resume => 0,
            News::Restrict | News::Unrestrict => 1,
            News::Bands { .. } => 2,
            News::Quote { .. } => 3,
        }
    }
}
