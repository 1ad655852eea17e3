//! Counts and hashes events as they come. On two cores this shares a thread with the feeder, so it
//! keeps to tables indexed by number, and leaves names for the end.

use std::collections::BTreeMap;

use midpeg_engine::{Event, EventKind, Reason, SymbolId};
use midpeg_feed::{Agreement, Names};

use super::counts::{Counts, Traded};
use super::digest::{Digest, Place};

/// The kinds of event that are rows of the events file are those below this.
const KINDS: usize = EventKind::Shown as usize;
const REASONS: usize = 1 << u8::BITS;

pub struct Tally {
    names: Names,
    digest: Digest,
    by_kind: Box<[[Cell; REASONS]; KINDS]>,
    refused_amendments: u64,
    agreement: Agreement,
    symbols: Vec<Symbol>,
}

#[derive(Clone, Copy)]
struct Cell {
    count: u64,
    reason: Reason,
}

#[derive(Clone, Copy)]
struct Symbol {
    place: Place,
    traded: Traded,
}

impl Tally {
    pub fn new(names: &Names) -> Tally {
        Tally {
            names: names.clone(),
            digest: Digest::default(),
            by_kind: Box::new([[Cell { count: 0, reason: Reason::None }; REASONS]; KINDS]),
            refused_amendments: 0,
            agreement: Agreement::default(),
            symbols: Vec::new(),
        }
    }

    #[inline(always)]
    pub fn count(&mut self, event: &Event) {
        let Some(by_reason) = self.by_kind.get_mut(event.kind as usize) else { return };
        let cell = &mut by_reason[event.reason as usize];
        *cell = Cell { count: cell.count + 1, reason: event.reason };
        self.refused_amendments += u64::from(event.refuses_amendment());
        self.agreement.event(event);
        if event.symbol as usize >= self.symbols.len() {
            self.meet(event.symbol);
        }
        let Symbol { place, traded } = &mut self.symbols[event.symbol as usize];
        self.digest.add_event(event, place, &self.names);
        // Multiplied rather than branched on: which events are trades cannot be predicted.
        let trades = u64::from(event.kind == EventKind::Trade);
        traded.trades += trades;
        traded.shares += trades * u64::from(event.qty);
        traded.midpoint_shares += u64::from(event.is_at_midpoint()) * u64::from(event.qty);
    }

    #[cold]
    fn meet(&mut self, symbol: SymbolId) {
        let unmet = self.symbols.len() as SymbolId..=symbol;
        self.symbols.extend(unmet.map(|symbol| Symbol {
            place: Place::new(self.names.symbol_hash(symbol)),
            traded: Traded::default(),
        }));
    }

    fn by_reason(&self, kind: EventKind) -> BTreeMap<String, u64> {
        let cells = self.by_kind[kind as usize].iter().filter(|cell| cell.count > 0);
        cells.map(|cell| (cell.reason.name().to_owned(), cell.count)).collect()
    }

    pub fn finish(self) -> (Counts, Digest) {
        let total = |kind: EventKind| self.by_reason(kind).values().sum::<u64>();
        let traded = (0..).zip(&self.symbols).filter(|(_, symbol)| symbol.traded.trades > 0);
        let (accepted, rejected) = (total(EventKind::Accepted), total(EventKind::Rejected));
        let counts = Counts {
            orders: accepted + rejected - self.refused_amendments,
            accepted,
            rejected,
            cancelled: total(EventKind::Cancelled),
            replaced: total(EventKind::Replaced),
            routed: total(EventKind::Routed),
            trades: total(EventKind::Trade),
            shares: self.symbols.iter().map(|symbol| symbol.traded.shares).sum(),
            midpoint_shares: self.symbols.iter().map(|symbol| symbol.traded.midpoint_shares).sum(),
            events: self.by_kind.as_flattened().iter().map(|cell| cell.count).sum(),
            agreement: self.agreement,
            rejected_by_reason: self.by_reason(EventKind::Rejected),
            cancelled_by_reason: self.by_reason(EventKind::Cancelled),
            traded_by_symbol: traded
                .map(|(id, symbol)| (self.names.symbol(id).to_owned(), symbol.traded))
                .collect(),
            ..Counts::default()
        };
        (counts, self.digest)
    }
}
