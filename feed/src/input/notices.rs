//! What an input of states alone, such as Databento's `status`, tells the readers of the others;
//! and what order feeds tell each other.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use foldhash::HashMap;
use midpeg_engine::{SymbolId, Time};

use super::states::State;

pub(crate) type Notice = (Time, SymbolId, State);

/// Shared by all inputs. Those that post are opened first, and post as they open.
#[derive(Clone, Default)]
pub(crate) struct Board(Arc<Mutex<Posted>>);

#[derive(Clone, Default)]
pub(crate) struct Posted {
    pub(crate) notices: VecDeque<Notice>,
    /// The symbols of a vendor's instrument numbers.
    pub(crate) instruments: HashMap<u64, SymbolId>,
    /// The order feeds that have ended: the name, the span and the symbols of each, in order.
    pub(crate) books: Vec<(String, (Time, Time), Vec<SymbolId>)>,
}

impl Board {
    pub(crate) fn lock(&self) -> MutexGuard<'_, Posted> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// A reader's own copy, in time order.
    pub(crate) fn copy(&self) -> Posted {
        let mut posted = self.lock().clone();
        posted.notices.make_contiguous().sort_by_key(|notice| notice.0);
        posted
    }
}

impl Posted {
    /// Takes the next notice, if it is due by `time`.
    #[inline]
    pub(crate) fn due(&mut self, time: Time) -> Option<Notice> {
        self.notices.pop_front_if(|notice| notice.0 <= time)
    }
}
