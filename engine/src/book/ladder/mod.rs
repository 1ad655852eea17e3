//! The price levels of displayed orders: a radix tree over their [numbers], with bitmaps.
//!
//! A *page* holds 64 levels, a *block* 64 pages and a *region* 64 blocks. Each is made when first
//! needed, so a stub quote far from the touch costs one of each and a quiet symbol costs nothing.
//! An empty page stays until its memory is wanted, since orders near the touch come and go.

mod numbers;

use std::hint::select_unpredictable;

use bytemuck::Zeroable;

pub(super) use self::numbers::LevelNumber;
use self::numbers::scale_of;
use super::record::{Record, Records};
use super::stamp::Slot;
use crate::containers::arena::{Arena, Handle};
use crate::containers::table::{Table, prefetch};
use crate::containers::tree::{Forest, Item, Tree};
use crate::key::Key;
use crate::paths::Path;

const FANOUT: u32 = 64;
const SHIFT: u32 = FANOUT.ilog2();
const LAST: u32 = FANOUT - 1;
const NO_REGION: i32 = i32::MIN;

/// A page or a branch, and a digit, in one number: the index of a level, or of a fork.
type Cell = u32;

/// The number of a page or a branch; 0 for none.
type Owner = u32;

/// A level of the dummy page, which stays empty.
const NO_LEVEL: Cell = 0;

#[inline(always)]
fn cell(owner: Owner, digit: u32) -> Cell {
    owner << SHIFT | digit
}

#[inline(always)]
fn of<T>(owner: Owner) -> Handle<T> {
    Handle::from_number(owner)
}

/// The highest set bit at or below `top`.
fn highest(bits: u64, top: u32) -> Option<u32> {
    (bits & u64::MAX >> (LAST - top)).checked_ilog2()
}

/// One side of one symbol. Its levels are in [`Ladders`].
#[derive(Clone, Copy)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Ladder {
    /// The best price, or `ABSENT`.
    pub(super) best: Key,
    best_level: Cell,
    /// The region last used, which saves searching `regions`.
    near: Owner,
    near_number: i32,
    /// None of them is empty, unless it is the only one.
    regions: Tree<Region>,
}

impl Default for Ladder {
    fn default() -> Self {
        let regions = Tree::default();
        Ladder { best: Key::ABSENT, best_level: NO_LEVEL, near: 0, near_number: NO_REGION, regions }
    }
}

/// The oldest and newest order at one price.
#[derive(Clone, Copy, Default, Zeroable)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
struct Level {
    head: Slot,
    tail: Slot,
}

/// The way to a block or page. It carries the child's bitmap, so each step reads one cache line.
#[derive(Clone, Copy, Zeroable)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
struct Fork {
    occupied: u64,
    child: Owner,
    /// How many pages a block has, empty or not.
    pages: u32,
}

/// A region, or a block, which uses only `parent`.
#[derive(Clone, Copy, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
struct Branch {
    occupied: u64,
    lowest: Key,
    step: i64,
    /// A block's fork, or a region's node in its ladder's tree.
    parent: u32,
}

#[derive(Clone, Copy, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
struct Region {
    number: i32,
    branch: Owner,
}

impl Item for Region {
    type Summary = ();

    fn precedes(&self, other: &Self) -> bool {
        self.number > other.number
    }

    fn summary(&self) {}

    fn merge((): &(), (): &()) {}
}

#[derive(Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Ladders {
    /// `FANOUT` for each page.
    levels: Table<Level>,
    /// `FANOUT` for each branch.
    forks: Table<Fork>,
    /// The fork that leads to each.
    pages: Arena<Cell>,
    branches: Arena<Branch>,
    regions: Forest<Region>,
    /// With this many pages, an empty one is reused rather than another made.
    page_budget: u32,
    /// Where the search for empty pages has got to, and how many it has found on this lap.
    hand: Owner,
    found: u32,
}

impl Ladders {
    pub(super) fn with_capacity(pages: usize) -> Self {
        let (pages, branches) = (pages.max(4), pages / 8);
        let mut ladders = Ladders {
            levels: Table::with_capacity((pages + 1) * FANOUT as usize),
            forks: Table::with_capacity((branches + 1) * FANOUT as usize),
            pages: Arena::with_capacity(pages),
            branches: Arena::with_capacity(branches),
            regions: Forest::new(branches, 4),
            page_budget: pages as u32,
            hand: 0,
            found: 0,
        };
        ladders.levels.cover(cell(0, LAST) as usize);
        ladders.forks.cover(cell(0, LAST) as usize);
        ladders
    }

    /// The first order at the best price, or `NIL`.
    #[inline]
    pub(super) fn front(&self, ladder: &Ladder) -> Slot {
        self.levels[ladder.best_level as usize].head
    }

    /// The best price at or behind `key`, and its first order.
    #[inline]
    pub(super) fn at_or_behind(&self, ladder: &Ladder, key: Key) -> Option<(Key, Slot)> {
        self.find(ladder, key).map(|(key, level)| (key, level.head))
    }

    /// The first and the last order at exactly `key`, or `NIL`.
    #[inline]
    pub(super) fn ends_at(&self, ladder: &Ladder, key: Key) -> [Slot; 2] {
        let level = self.find(ladder, key).filter(|&(found, _)| found == key);
        level.map_or([Slot::NIL; 2], |(_, level)| [level.head, level.tail])
    }

    #[inline]
    fn find(&self, ladder: &Ladder, key: Key) -> Option<(Key, Level)> {
        let (key, level) = if key >= ladder.best {
            (ladder.best, ladder.best_level)
        } else {
            self.seek(ladder, LevelNumber::of(key).within_regions())?
        };
        (key != Key::ABSENT).then(|| (key, self.levels[level as usize]))
    }

    /// Puts an order last at `key`, whose number the caller knows.
    #[inline(always)]
    pub(super) fn append(
        &mut self,
        ladder: &mut Ladder,
        orders: &mut Records,
        slot: Slot,
        key: Key,
        level: LevelNumber,
    ) {
        let number = level.region();
        if number != ladder.near_number {
            self.approach(ladder, number);
        }
        let (region, [block_digit, page_digit, digit]) = (ladder.near, level.digits());
        // A missing block leads to the dummy's forks, which have no pages.
        let mut to_page = cell(self.forks[cell(region, block_digit) as usize].child, page_digit);
        if self.forks[to_page as usize].occupied == 0 {
            to_page = self.occupy_page(region, block_digit, page_digit);
        }
        let to_page = &mut self.forks[to_page as usize];
        let is_new = to_page.occupied & 1 << digit == 0;
        to_page.occupied |= 1 << digit;
        let index = cell(to_page.child, digit);
        // An empty level is often out of the cache, and a write need not wait for it as a read must.
        let Level { head, tail: prev } =
            self.levels[select_unpredictable(is_new, NO_LEVEL, index) as usize];
        let head = select_unpredictable(is_new, slot, head);
        self.levels[index as usize] = Level { head, tail: slot };
        orders.neighbour(prev).next = slot;
        let record = &mut orders[slot];
        (record.within, record.prev, record.next) = (index, prev, Slot::NIL);
        ladder.best_level = select_unpredictable(key > ladder.best, index, ladder.best_level);
        ladder.best = ladder.best.max(key);
    }

    #[inline(always)]
    pub(super) fn unlink(&mut self, ladder: &mut Ladder, orders: &mut Records, slot: Slot) {
        let Record { prev, next, within: index, .. } = orders[slot];
        let level = &mut self.levels[index as usize];
        if prev.number() | next.number() == 0 {
            *level = Level::default();
            return self.vacate(ladder, index);
        }
        level.head = select_unpredictable(prev.is_nil(), next, level.head);
        level.tail = select_unpredictable(next.is_nil(), prev, level.tail);
        orders.neighbour(prev).next = next;
        orders.neighbour(next).prev = prev;
    }

    /// Clears the bits of a level that has emptied, and finds the best price again.
    #[inline(always)]
    fn vacate(&mut self, ladder: &mut Ladder, level: Cell) {
        let clear = |occupied: &mut u64, at: Cell, emptied: bool| {
            *occupied ^= u64::from(emptied) << (at % FANOUT);
            *occupied == 0
        };
        let to_page = self.pages[of(level >> SHIFT)];
        let to_block = self.branches[of(to_page >> SHIFT)].parent;
        let region = to_block >> SHIFT;
        let emptied = clear(&mut self.forks[to_page as usize].occupied, level, true);
        let emptied = clear(&mut self.forks[to_block as usize].occupied, to_page, emptied);
        if clear(&mut self.branches[of(region)].occupied, to_block, emptied) {
            return self.vacate_region(ladder, region);
        }
        let (key, best) = self.best_in(region);
        let was_best = level == ladder.best_level;
        ladder.best = select_unpredictable(was_best, key, ladder.best);
        ladder.best_level = select_unpredictable(was_best, best, ladder.best_level);
    }

    /// The best level of a region that has one.
    #[inline(always)]
    fn best_in(&self, region: Owner) -> (Key, Cell) {
        let top = |occupied: u64| (occupied | 1).ilog2();
        let Branch { occupied, lowest, step, .. } = self.branches[of(region)];
        let block_digit = top(occupied);
        let block = self.forks[cell(region, block_digit) as usize];
        let page_digit = top(block.occupied);
        let page = self.forks[cell(block.child, page_digit) as usize];
        let digit = top(page.occupied);
        let steps = cell(cell(block_digit, page_digit), digit);
        (lowest + i64::from(steps) * step, cell(page.child, digit))
    }

    #[inline(never)]
    fn vacate_region(&mut self, ladder: &mut Ladder, region: Owner) {
        (ladder.best, ladder.best_level) = (Key::ABSENT, NO_LEVEL);
        if ladder.regions.len() > 1 {
            self.free_region(ladder, region);
            if let Some(first) = ladder.regions.first() {
                (ladder.best, ladder.best_level) = self.best_in(self.regions[first].branch);
            }
        }
    }

    /// The best level at or behind `level`.
    fn seek(&self, ladder: &Ladder, level: LevelNumber) -> Option<(Key, Cell)> {
        let number = level.region();
        let mut node = self.regions.first_reached(ladder.regions, |it| it.number <= number)?;
        if self.regions[node].number == number {
            if let Some(found) = self.seek_in(self.regions[node].branch, level.digits()) {
                return Some(found);
            }
            node = self.regions.next(node)?;
        }
        self.seek_in(self.regions[node].branch, [LAST; 3])
    }

    fn seek_in(&self, region: Owner, [block, page, level]: [u32; 3]) -> Option<(Key, Cell)> {
        let Branch { occupied, lowest, step, .. } = self.branches[of(region)];
        let to_block = |block| self.forks[cell(region, block) as usize];
        let in_page = |block, page, top| {
            let to_page = self.forks[cell(to_block(block).child, page) as usize];
            let digit = highest(to_page.occupied, top)?;
            let steps = cell(cell(block, page), digit);
            Some((lowest + i64::from(steps) * step, cell(to_page.child, digit)))
        };
        let in_block = |block, top| in_page(block, highest(to_block(block).occupied, top)?, LAST);
        in_page(block, page, level)
            .or_else(|| in_block(block, page.checked_sub(1)?))
            .or_else(|| in_block(highest(occupied, block.checked_sub(1)?)?, LAST))
    }
}

/// Hints, for [`lookahead`](super::lookahead).
impl Ladders {
    /// Reads the first `depth` forks on the way to `level`, and starts loading what follows them.
    #[inline(always)]
    pub(super) fn prefetch_towards(&self, ladder: &Ladder, level: LevelNumber, depth: usize) {
        if level.region() != ladder.near_number {
            return;
        }
        let [block_digit, page_digit, digit] = level.digits();
        let to_block = &self.forks[cell(ladder.near, block_digit) as usize];
        let to_page = || &self.forks[cell(to_block.child, page_digit) as usize];
        match depth {
            0 => {
                prefetch(&self.branches[of(ladder.near)]);
                prefetch(to_block);
            }
            1 => prefetch(to_page()),
            _ => prefetch(&self.levels[cell(to_page().child, digit) as usize]),
        }
    }

    /// Starts loading what unlinking an order will touch.
    #[inline(always)]
    pub(super) fn prefetch_around(&self, record: &Record, orders: &Records) {
        prefetch(&self.levels[record.within as usize]);
        prefetch(&self.pages[of(record.within >> SHIFT)]);
        prefetch(&orders[record.prev]);
        prefetch(&orders[record.next]);
    }
}

/// Making and freeing regions, blocks and pages.
impl Ladders {
    /// Makes region `number` the near one, creating it if need be.
    #[inline(never)]
    fn approach(&mut self, ladder: &mut Ladder, number: i32) {
        if let (Key::ABSENT, Some(empty)) = (ladder.best, ladder.regions.first()) {
            self.free_region(ladder, self.regions[empty].branch);
        }
        ladder.near_number = number;
        let found = self.regions.first_reached(ladder.regions, |it| it.number <= number);
        ladder.near = match found.filter(|&node| self.regions[node].number == number) {
            Some(node) => self.regions[node].branch,
            None => {
                let (lowest, step) = scale_of(number);
                let branch = self.new_branch(Branch { lowest, step, ..Branch::default() });
                self.branches[of(branch)].parent =
                    self.regions.insert(&mut ladder.regions, Region { number, branch }).number();
                branch
            }
        };
    }

    fn new_branch(&mut self, branch: Branch) -> Owner {
        let handle = self.branches.insert(branch).number();
        self.forks.cover(cell(handle, LAST) as usize);
        handle
    }

    /// For a page that is empty or missing. Returns the fork that leads to it.
    #[inline(never)]
    fn occupy_page(&mut self, region: Owner, block_digit: u32, page_digit: u32) -> Cell {
        self.branches[of(region)].occupied |= 1 << block_digit;
        let to_block = &mut self.forks[cell(region, block_digit) as usize];
        to_block.occupied |= 1 << page_digit;
        let to_page = cell(to_block.child, page_digit);
        if self.forks[to_page as usize].child != 0 {
            return to_page;
        }
        self.open_page(cell(region, block_digit), page_digit)
    }

    #[inline(never)]
    fn open_page(&mut self, to_block: Cell, digit: u32) -> Cell {
        if self.pages.len() >= self.page_budget as usize {
            self.reclaim_a_page();
        }
        if self.forks[to_block as usize].child == 0 {
            let block = self.new_branch(Branch { parent: to_block, ..Branch::default() });
            self.forks[to_block as usize].child = block;
        }
        self.forks[to_block as usize].pages += 1;
        let to_page = cell(self.forks[to_block as usize].child, digit);
        let page = self.pages.insert(to_page).number();
        self.levels.cover(cell(page, LAST) as usize);
        self.forks[to_page as usize].child = page;
        to_page
    }

    /// Frees the next empty page, or doubles the budget if under a quarter of them were empty.
    fn reclaim_a_page(&mut self) {
        loop {
            // The budget is used up, so every handle within it is a page.
            while self.hand < self.page_budget {
                self.hand += 1;
                let to_page = self.pages[of(self.hand)];
                if self.forks[to_page as usize].occupied == 0 {
                    self.found += 1;
                    Path::PageReused.count();
                    return self.free_page(to_page);
                }
            }
            self.hand = 0;
            if std::mem::take(&mut self.found) < self.page_budget / 4 {
                return self.page_budget *= 2;
            }
        }
    }

    /// Frees an empty page, and its block if that has no other.
    fn free_page(&mut self, to_page: Cell) {
        self.pages.remove(of(std::mem::take(&mut self.forks[to_page as usize].child)));
        let to_block = &mut self.forks[self.branches[of(to_page >> SHIFT)].parent as usize];
        to_block.pages -= 1;
        if to_block.pages == 0 {
            self.branches.remove(of(std::mem::take(&mut to_block.child)));
        }
    }

    fn free_region(&mut self, ladder: &mut Ladder, region: Owner) {
        for to_block in cell(region, 0)..=cell(region, LAST) {
            let mut to_page = cell(self.forks[to_block as usize].child, 0);
            while self.forks[to_block as usize].pages > 0 {
                if self.forks[to_page as usize].child != 0 {
                    self.free_page(to_page);
                }
                to_page += 1;
            }
        }
        self.regions.remove(&mut ladder.regions, of(self.branches[of(region)].parent));
        self.branches.remove(of(region));
        ladder.near_number = NO_REGION;
    }

    /// The regions, blocks and pages that exist, of all ladders or of one.
    pub(super) fn usage(&self, ladder: Option<&Ladder>) -> usize {
        let Some(ladder) = ladder else { return self.pages.len() + self.branches.len() };
        let of_region = |node| {
            let first = cell(self.regions[node].branch, 0) as usize;
            let blocks = self.forks[first..][..FANOUT as usize].iter().filter(|it| it.child != 0);
            1 + blocks.map(|block| 1 + block.pages as usize).sum::<usize>()
        };
        self.regions.iter(ladder.regions).map(of_region).sum()
    }
}
