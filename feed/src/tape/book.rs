//! What a reader must know of its feed's book: each order by its id, and who is first in each line.
//!
//! Most orders are added and deleted without ever being first. So an add only appends to a short
//! list and a delete only clears a bit; a line is put in order when someone asks who is first.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};

use midpeg_engine::{MAX_QTY, OrderId, Price, Quote, Side, SymbolId};

use super::table::{Slot, Table, prefetch};

/// A rank is a price, as its distance from the most aggressive, above a number in order of arrival.
/// The least rank is first in line.
const NUMBER_BITS: u32 = 28;
const NUMBER_MASK: u64 = (1 << NUMBER_BITS) - 1;
/// About $6.87 million.
const MAX_UNITS: u64 = u64::MAX >> NUMBER_BITS;
const NOBODY: u64 = u64::MAX;
const MAX_ORDERS: usize = 1 << (NUMBER_BITS - 1);
/// Numbers start again after this many, or sixteen for each live order.
const FEWEST_NUMBERS: u64 = if cfg!(test) { 1 << 8 } else { 1 << 24 };
const RECENT: usize = 16;
/// How many writes of a kind may wait for their memory to arrive.
const LATE_WRITES: usize = 32;

/// An order as a feed adds it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Resting {
    pub(crate) symbol: SymbolId,
    pub(crate) id: OrderId,
    pub(crate) side: Side,
    pub(crate) qty: u32,
    pub(crate) price: Price,
}

impl Resting {
    /// Lower for a more aggressive price.
    #[inline(always)]
    pub(super) fn level(&self) -> u64 {
        flip(self.side as usize, self.price.0 as u64 & MAX_UNITS)
    }

    #[inline(always)]
    fn of(slot: Slot) -> Resting {
        let side = if slot.line & 1 == 0 { Side::Buy } else { Side::Sell };
        let price = Price(flip(slot.line as usize, slot.rank >> NUMBER_BITS) as i64);
        Resting { symbol: slot.line >> 1, id: slot.id, side, qty: slot.qty, price }
    }
}

/// A price as a level of that line, or the other way round. It avoids a branch on the side.
#[inline(always)]
fn flip(line: usize, units: u64) -> u64 {
    units ^ ((line as u64 & 1).wrapping_sub(1) & MAX_UNITS)
}

/// Whether orders at these levels of opposite sides lock or cross.
#[inline(always)]
pub(super) fn meet(level: u64, other: u64) -> bool {
    level + other <= MAX_UNITS
}

#[inline(always)]
fn line_of(symbol: SymbolId, side: Side) -> usize {
    2 * symbol as usize + side as usize
}

/// A rank and its order's id.
type Entry = (u64, OrderId);

/// What an add reads of one side of one symbol.
#[derive(Clone, Copy)]
struct Head {
    /// The least rank in the line, whose order may have gone.
    front: u64,
    recent: usize,
}

#[derive(Clone, Default)]
struct Line {
    recent: [Entry; RECENT],
    older: BinaryHeap<Reverse<Entry>>,
    /// How many of those there were when the last that had gone were dropped.
    swept: usize,
}

/// One bit for each number: whether its order is live.
#[derive(Default)]
struct Live(Vec<u64>);

impl Live {
    #[inline(always)]
    fn has(&self, rank: u64) -> bool {
        self.0[(rank & NUMBER_MASK) as usize / 64] >> (rank % 64) & 1 == 1
    }

    #[inline(always)]
    fn toggle(&mut self, rank: u64) {
        self.0[(rank & NUMBER_MASK) as usize / 64] ^= 1 << (rank % 64);
    }

    #[inline(always)]
    fn add(&mut self, number: u64) {
        if number.is_multiple_of(64) {
            self.0.push(0);
        }
        self.toggle(number);
    }
}

pub(super) struct Book {
    table: Table,
    heads: Vec<Head>,
    lines: Vec<Line>,
    live: Live,
    /// Writes that would miss the cache are prefetched and made later: an entry with its place among
    /// all lines' recent ones, and the rank of an order that has gone.
    late_entries: Vec<(usize, Entry)>,
    late_exits: Vec<u64>,
    next_number: u64,
    renumber_at: u64,
    /// The shares at each level of each line, if the quote is wanted.
    depth: Option<Vec<BTreeMap<u64, u64>>>,
}

impl Book {
    pub(super) fn new(keeps_depth: bool) -> Book {
        Book {
            table: Table::new(),
            heads: Vec::new(),
            lines: Vec::new(),
            live: Live::default(),
            late_entries: Vec::new(),
            late_exits: Vec::new(),
            next_number: 0,
            renumber_at: FEWEST_NUMBERS,
            depth: keeps_depth.then(Vec::new),
        }
    }

    pub(super) fn len(&self) -> usize {
        self.table.len()
    }

    /// One more than the highest symbol that has had an order.
    pub(super) fn symbols(&self) -> SymbolId {
        (self.heads.len() / 2) as SymbolId
    }

    /// The symbols that have ever had an order, in order.
    pub(super) fn symbols_used(&mut self) -> Vec<SymbolId> {
        self.catch_up();
        let is_used = |sides: &[Line]| sides.iter().any(|line| line.recent[0] != Entry::default());
        (0..)
            .zip(self.lines.chunks(2))
            .filter(|(_, sides)| is_used(sides))
            .map(|(symbol, _)| symbol)
            .collect()
    }

    #[inline(always)]
    pub(super) fn prefetch_order(&self, id: OrderId) {
        self.table.prefetch(id);
    }

    #[inline(always)]
    pub(super) fn prefetch_symbol(&self, symbol: SymbolId) {
        prefetch(self.heads.as_ptr().wrapping_add(2 * symbol as usize));
    }

    /// Whether an engine with the finest tick would accept the order, and there is room for it here.
    #[inline(always)]
    pub(super) fn can_hold(&self, order: &Resting) -> bool {
        let units = order.price.0 as u64;
        (1..=MAX_QTY).contains(&order.qty)
            && (1..MAX_UNITS).contains(&units)
            && (units.is_multiple_of(50) || order.price < Price::DOLLAR)
            && self.table.len() < MAX_ORDERS
    }

    #[inline(always)]
    pub(super) fn is_new(&self, id: OrderId) -> bool {
        self.table.is_new(id)
    }

    /// For an empty book whose feed will number its orders from the start again.
    pub(super) fn forget_ids(&mut self) {
        self.table = Table::new();
    }

    #[inline]
    pub(super) fn get(&mut self, id: OrderId) -> Option<Resting> {
        self.table.get(id).map(|slot| Resting::of(*slot))
    }

    /// Puts the order last at its price. The book [can hold](Book::can_hold) it, and has no other of its id.
    #[inline(always)]
    pub(super) fn insert(&mut self, order: &Resting) {
        let line = line_of(order.symbol, order.side);
        if line >= self.heads.len() || self.next_number == self.renumber_at {
            self.make_room(line);
        }
        let rank = order.level() << NUMBER_BITS | self.next_number;
        self.live.add(self.next_number);
        self.next_number += 1;
        self.table.insert(Slot { id: order.id, rank, qty: order.qty, line: line as u32 });
        let head = &mut self.heads[line];
        head.front = head.front.min(rank);
        prefetch(&raw const self.lines[line].recent[head.recent % RECENT]);
        self.late_entries.push((line * RECENT + head.recent, (rank, order.id)));
        head.recent += 1;
        if head.recent == RECENT {
            self.sort(line);
        } else if self.late_entries.len() == LATE_WRITES {
            self.catch_up();
        }
        if let Some(depth) = &mut self.depth {
            add_shares(&mut depth[line], order.level(), order.qty.into());
        }
    }

    /// Takes up to `qty` off an order, and returns it as it was.
    #[inline(always)]
    pub(super) fn reduce(&mut self, id: OrderId, qty: u32) -> Option<Resting> {
        let slot = self.table.reduce(id, qty)?;
        if qty >= slot.qty {
            prefetch(self.live.0.as_ptr().wrapping_add((slot.rank & NUMBER_MASK) as usize / 64));
            self.late_exits.push(slot.rank);
            if self.late_exits.len() == LATE_WRITES {
                self.catch_up();
            }
        }
        if let Some(depth) = &mut self.depth {
            let taken = i64::from(qty.min(slot.qty));
            add_shares(&mut depth[slot.line as usize], slot.rank >> NUMBER_BITS, -taken);
        }
        Some(Resting::of(slot))
    }

    /// Whether the order would lock or cross the other side.
    #[inline(always)]
    pub(super) fn is_met(&mut self, order: &Resting) -> bool {
        let contra = line_of(order.symbol, order.side) ^ 1;
        let meets = |front: u64| meet(front >> NUMBER_BITS, order.level());
        self.heads.get(contra).is_some_and(|head| meets(head.front)) && meets(self.sort(contra))
    }

    #[inline]
    pub(super) fn is_first(&mut self, id: OrderId) -> bool {
        let Some(&mut Slot { rank, line, .. }) = self.table.get(id) else { return false };
        self.heads[line as usize].front == rank || self.sort(line as usize) == rank
    }

    pub(super) fn first(&mut self, symbol: SymbolId, side: Side) -> Option<Resting> {
        let line = Some(line_of(symbol, side)).filter(|&line| line < self.lines.len())?;
        self.sort(line);
        self.get(self.lines[line].older.peek()?.0.1)
    }

    /// At least how many orders one side has, and at most about twice that.
    pub(super) fn rough_len(&self, symbol: SymbolId, side: Side) -> usize {
        self.lines.get(line_of(symbol, side)).map_or(0, |line| line.older.len() + RECENT)
    }

    /// One side's orders from first to last: all, or those at one level.
    pub(super) fn orders(
        &mut self,
        symbol: SymbolId,
        side: Side,
        level: Option<u64>,
    ) -> Vec<Resting> {
        let mut entries = self.entries(line_of(symbol, side), level);
        entries.sort_unstable();
        entries.into_iter().filter_map(|(_, id)| self.get(id)).collect()
    }

    /// On each side, the best price at which the shares there or better reach a round lot.
    pub(super) fn quote(&self, symbol: SymbolId, round_lot: u32) -> Quote {
        let [bid, ask] = [Side::Buy, Side::Sell].map(|side| {
            let (line, mut total) = (line_of(symbol, side), 0);
            let (level, _) = self.depth.as_ref()?.get(line)?.iter().find(|&(_, shares)| {
                total += shares;
                total >= round_lot.into()
            })?;
            Some(Price(flip(line, *level) as i64))
        });
        Quote { bid, ask }
    }

    #[inline(never)]
    fn catch_up(&mut self) {
        for (place, entry) in self.late_entries.drain(..) {
            self.lines[place / RECENT].recent[place % RECENT] = entry;
        }
        self.late_exits.drain(..).for_each(|rank| self.live.toggle(rank));
    }

    fn entries(&mut self, line: usize, level: Option<u64>) -> Vec<Entry> {
        self.catch_up();
        let Some(Line { recent, older, .. }) = self.lines.get(line) else { return Vec::new() };
        let all =
            recent[..self.heads[line].recent].iter().chain(older.iter().map(|entry| &entry.0));
        let is_wanted = |rank: u64| level.is_none_or(|level| rank >> NUMBER_BITS == level);
        all.copied().filter(|&(rank, _)| is_wanted(rank) && self.live.has(rank)).collect()
    }

    /// Makes the line's front a live order, and returns its rank.
    #[inline(never)]
    fn sort(&mut self, line: usize) -> u64 {
        // All that it will read is asked for at once, so that the misses overlap.
        let Line { recent, older, .. } = &self.lines[line];
        recent.chunks(4).for_each(|entries| prefetch(entries.as_ptr()));
        let heap = older.as_slice();
        [0, 4, heap.len() / 4, heap.len() / 2, heap.len(), heap.len() + 4]
            .into_iter()
            .for_each(|at| prefetch(heap.as_ptr().wrapping_add(at)));
        self.catch_up();
        let (head, live) = (&mut self.heads[line], &self.live);
        let Line { recent, older, swept } = &mut self.lines[line];
        if older.len() > 2 * *swept + RECENT {
            older.retain(|entry| live.has(entry.0.0));
            *swept = older.len();
        }
        while older.peek().is_some_and(|entry| !live.has(entry.0.0)) {
            older.pop();
        }
        for &entry in &recent[..std::mem::take(&mut head.recent)] {
            if live.has(entry.0) {
                older.push(Reverse(entry));
            }
        }
        head.front = older.peek().map_or(NOBODY, |entry| entry.0.0);
        head.front
    }

    #[cold]
    fn make_room(&mut self, line: usize) {
        let count = self.heads.len().max((line | 1) + 1);
        self.heads.resize(count, Head { front: NOBODY, recent: 0 });
        self.lines.resize(count, Line::default());
        self.depth.iter_mut().for_each(|depth| depth.resize(count, BTreeMap::new()));
        if self.next_number == self.renumber_at {
            self.renumber();
        }
    }

    /// Numbers the live orders from 0, each line in its order, so that the bits follow the live
    /// orders and not the length of the feed.
    fn renumber(&mut self) {
        let (mut live, mut number) = (Live::default(), 0);
        for line in 0..self.lines.len() {
            let mut entries = self.entries(line, None);
            entries.sort_unstable();
            for (rank, id) in &mut entries {
                *rank = *rank & !NUMBER_MASK | number;
                live.add(number);
                number += 1;
                self.table.get(*id).into_iter().for_each(|slot| slot.rank = *rank);
            }
            let front = entries.first().map_or(NOBODY, |entry| entry.0);
            self.heads[line] = Head { front, recent: 0 };
            self.lines[line].swept = entries.len();
            self.lines[line].older = entries.into_iter().map(Reverse).collect();
        }
        (self.live, self.next_number) = (live, number);
        self.renumber_at = (16 * number).clamp(FEWEST_NUMBERS, NUMBER_MASK);
    }
}

#[inline(never)]
fn add_shares(levels: &mut BTreeMap<u64, u64>, level: u64, more: i64) {
    let shares = levels.entry(level).or_default();
    *shares = shares.wrapping_add_signed(more);
    if *shares == 0 {
        levels.remove(&level);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Through laps of the table, its growth, sweeps and renumbering.
    #[test]
    fn it_agrees_with_a_list_in_order_of_arrival() {
        for (seed, stride) in [(1, 1), (2, 7), (3, 1 << 20)] {
            let mut rng = fastrand::Rng::with_seed(seed);
            let (mut book, mut list) = (Book::new(true), Vec::<Resting>::new());
            for number in 0..12_000 {
                let (symbol, side) = (rng.u32(..3), [Side::Buy, Side::Sell][rng.usize(..2)]);
                let (price, qty) = (Price::cents(rng.i64(990..1010)), rng.u32(1..150));
                let order = Resting { symbol, id: number * stride, side, qty, price };
                if list.len() < rng.usize(1..800) {
                    book.insert(&order);
                    list.push(order);
                } else {
                    let index = rng.usize(..list.len());
                    assert_eq!(book.reduce(list[index].id, 2 * qty), Some(list[index]));
                    list[index].qty = list[index].qty.saturating_sub(2 * qty);
                    list.retain(|order| order.qty > 0);
                }
                if rng.u8(..20) > 0 {
                    continue;
                }
                let mut line = list.clone();
                line.retain(|other| (other.symbol, other.side) == (symbol, side));
                line.sort_by_key(Resting::level);
                assert_eq!(book.orders(symbol, side, None), line);
                let through =
                    |first: &Resting| [first.price >= price, first.price <= price][side as usize];
                let contra = Resting { side: side.opposite(), ..order };
                assert_eq!(book.is_met(&contra), line.first().is_some_and(through));
                assert!(
                    line.iter().take(2).enumerate().all(|(at, o)| book.is_first(o.id) == (at == 0))
                );
                let lot = (0..line.len())
                    .find(|&at| line[..=at].iter().map(|o| o.qty).sum::<u32>() >= 100);
                let quote = book.quote(symbol, 100);
                assert_eq!([quote.bid, quote.ask][side as usize], lot.map(|at| line[at].price));
            }
            assert_eq!(book.len(), list.len());
        }
    }
}
