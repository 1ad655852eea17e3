//! Counts and hashes events as they come. On two cores this shares a thread with the feeder, so it
//! keeps to tables indexed by number, and leaves names for the end.

use std::collections::BTreeMap;

use midpeg_engine::{Event, EventKind, Reason, SymbolId};
use midpeg_feed::{Agreement, Names, ids};

use super::counts::{Counts, Traded};
use super::digest::{Digest, KEYS, Keys, Sequence};

/// The kinds of event that are rows of the events file are those below this.
const KINDS: usize = EventKind::Shown as usize;
const REASONS: usize = 1 << u8::BITS;

pub(crate) struct Tally {
    names: Names,
    digest: Digest,
    keys: Keys,
    /// By reason, then by kind.
    cells: [Cell; REASONS],
    refused_amendments: u64,
    agreement: Agreement,
    /// By symbol, as is `traded`.
    sequences: Vec<Sequence>,
    traded: Vec<Traded>,
}

#[derive(Clone, Copy)]
struct Cell {
    counts: [u64; KINDS],
    reason: Reason,
}

impl Cell {
    #[inline(always)]
    fn count(&mut self, event: &Event) {
        self.counts[event.kind as usize] += 1;
        self.reason = event.reason;
    }
}

impl Tally {
    pub(crate) fn new(names: &Names) -> Tally {
        Tally {
            names: names.clone(),
            digest: Digest::default(),
            keys: KEYS,
            cells: [Cell { counts: [0; KINDS], reason: Reason::None }; REASONS],
            refused_amendments: 0,
            agreement: Agreement::default(),
            sequences: Vec::new(),
            traded: Vec::new(),
        }
    }

    #[inline(never)]
    pub(crate) fn count_all(&mut self, events: &[Event]) {
        events.iter().for_each(|event| self.count(event));
    }

    #[inline(always)]
    pub(crate) fn count(&mut self, event: &Event) {
        use EventKind::{Accepted, Cancelled, Replaced};
        // Most events are of one order, with no contra, and add to nothing but their own count.
        if matches!(event.kind, Accepted | Cancelled | Replaced)
            && let Some(id_hash) = ids::plain_key(event.id)
            && let Some(sequence) = self.sequences.get_mut(event.symbol as usize)
        {
            self.digest.add_event(event, [id_hash, 0], sequence, &self.keys);
            self.cells[event.reason as usize].count(event);
        } else {
            self.count_any(event);
        }
    }

    #[inline(never)]
    fn count_any(&mut self, event: &Event) {
        if event.kind as usize >= KINDS {
            return;
        }
        self.cells[event.reason as usize].count(event);
        self.refused_amendments += u64::from(event.refuses_amendment());
        self.agreement.event(event);
        let symbol = event.symbol as usize;
        if symbol >= self.sequences.len() {
            self.meet(event.symbol);
        }
        let hash = |id| ids::plain_key(id).unwrap_or_else(|| self.names.id_hash(id));
        let hashes = [hash(event.id), hash(event.contra)];
        self.digest.add_event(event, hashes, &mut self.sequences[symbol], &self.keys);
        if event.kind == EventKind::Trade {
            let traded = &mut self.traded[symbol];
            traded.trades += 1;
            traded.shares += u64::from(event.qty);
            traded.midpoint_shares += u64::from(event.is_at_midpoint()) * u64::from(event.qty);
        }
    }

    #[cold]
    fn meet(&mut self, symbol: SymbolId) {
        let unmet = self.sequences.len() as SymbolId..=symbol;
        self.sequences.extend(unmet.map(|symbol| Sequence::new(self.names.symbol_hash(symbol))));
        self.traded.resize(self.sequences.len(), Traded::default());
    }

    fn by_reason(&self, kind: EventKind) -> BTreeMap<String, u64> {
        let counts = self.cells.iter().map(|cell| (cell.reason, cell.counts[kind as usize]));
        counts
            .filter(|&(_, count)| count > 0)
            .map(|(why, count)| (why.name().into(), count))
            .collect()
    }

    pub(crate) fn finish(self) -> (Counts, Digest) {
        let total = |kind: EventKind| self.by_reason(kind).values().sum::<u64>();
        let traded = (0..).zip(&self.traded).filter(|(_, traded)| traded.trades > 0);
        let (accepted, rejected) = (total(EventKind::Accepted), total(EventKind::Rejected));
        let counts = Counts {
            orders: accepted + rejected - self.refused_amendments,
            accepted,
            rejected,
            cancelled: total(EventKind::Cancelled),
            replaced: total(EventKind::Replaced),
            routed: total(EventKind::Routed),
            trades: total(EventKind::Trade),
            shares: self.traded.iter().map(|traded| traded.shares).sum(),
            midpoint_shares: self.traded.iter().map(|traded| traded.midpoint_shares).sum(),
            events: self.cells.iter().flat_map(|cell| cell.counts).sum(),
            agreement: self.agreement,
            rejected_by_reason: self.by_reason(EventKind::Rejected),
            cancelled_by_reason: self.by_reason(EventKind::Cancelled),
            traded_by_symbol: traded
                .map(|(id, &traded)| (self.names.symbol(id).to_owned(), traded))
                .collect(),
            ..Counts::default()
        };
        (counts, self.digest)
    }
}
