//! When a changing number was last below any given level.
//!
//! Only a value that is lower than all those after it can be the answer, so the history is a stack
//! that rises towards its top. Each entry has a second link further down, which makes a search, and
//! so a push, logarithmic in the worst case.
//!
//! After the values 5, 8, 6, 9 the stack holds 5 and 6, each with the time at which it was left. The
//! number last rose from below 7 when it left 6, and from below 6 when it left 5.

use super::table::Table;

/// The place of an entry.
type Link = u32;

/// The entry below all others, which is lower than any value.
const FLOOR: Link = 0;

/// One number's history. Its entries are in [`Lows`].
#[derive(Clone, Copy, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct History {
    top: Link,
}

#[derive(Clone, Copy)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
struct Low {
    value: i64,
    left_at: u64,
    below: Link,
    /// At the top of a free run: the next such run.
    jump: Link,
    /// At the top of a free run: its length.
    depth: u32,
}

impl Default for Low {
    fn default() -> Self {
        Low { value: i64::MIN, left_at: 0, below: FLOOR, jump: FLOOR, depth: 0 }
    }
}

#[derive(Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Lows {
    entries: Table<Low>,
    /// Entries are freed a run at a time, without being visited.
    free: Link,
}

impl Lows {
    pub(crate) fn with_capacity(capacity: usize) -> Lows {
        let mut entries = Table::with_capacity(capacity + 1);
        entries.push(Low::default());
        Lows { entries, free: FLOOR }
    }

    /// When the number last rose from below `level`; 0 if it never did.
    #[inline]
    pub(crate) fn last_rise_from_below(&self, history: History, level: i64) -> u64 {
        self.entry(self.first_below(history.top, level)).left_at
    }

    /// Records that the number rose from `value` at `epoch`. A fall needs no record.
    #[inline]
    pub(crate) fn rise(&mut self, history: &mut History, value: i64, epoch: u64) {
        let top = self.entry(history.top);
        if top.value < value {
            self.replace_above(history, history.top);
        } else if self.entry(top.below).value >= value {
            self.replace_above(history, self.first_below(top.below, value));
        }
        let top = &mut self.entries[history.top as usize];
        (top.value, top.left_at) = (value, epoch);
    }

    /// Leaves one entry above `below`, with any value.
    #[inline(never)]
    fn replace_above(&mut self, history: &mut History, below: Link) {
        self.free_down_to(history.top, below);
        let Low { jump: far, depth, .. } = *self.entry(below);
        let Low { jump: further, depth: far_depth, .. } = *self.entry(far);
        let doubles = depth - far_depth == far_depth - self.entry(further).depth;
        history.top = self.claim();
        let top = &mut self.entries[history.top as usize];
        (top.below, top.jump, top.depth) =
            (below, if doubles { further } else { below }, depth + 1);
    }

    pub(crate) fn clear(&mut self, history: &mut History) {
        self.free_down_to(std::mem::take(&mut history.top), FLOOR);
    }

    #[inline(always)]
    fn entry(&self, handle: Link) -> &Low {
        &self.entries[handle as usize]
    }

    #[inline(always)]
    fn first_below(&self, mut handle: Link, level: i64) -> Link {
        while let low = self.entry(handle)
            && low.value >= level
        {
            handle = if self.entry(low.jump).value >= level { low.jump } else { low.below };
        }
        handle
    }

    #[inline]
    fn free_down_to(&mut self, top: Link, kept: Link) {
        if top != kept {
            let kept_depth = self.entry(kept).depth;
            let run = &mut self.entries[top as usize];
            (run.depth, run.jump) =
                (run.depth - kept_depth, std::mem::replace(&mut self.free, top));
        }
    }

    #[inline]
    fn claim(&mut self) -> Link {
        let handle = self.free;
        if handle == FLOOR {
            self.entries.push(Low::default());
            return self.entries.len() as Link - 1;
        }
        let Low { below, jump, depth, .. } = *self.entry(handle);
        self.free = jump;
        if depth > 1 {
            let rest = &mut self.entries[below as usize];
            (rest.depth, rest.jump, self.free) = (depth - 1, jump, below);
        }
        handle
    }

    /// The entries of all histories.
    pub(crate) fn len(&self) -> usize {
        let runs = std::iter::successors(Some(self.free), |&run| Some(self.entry(run).jump));
        let free = runs.take_while(|&run| run != FLOOR).map(|run| self.entry(run).depth as usize);
        self.entries.len() - 1 - free.sum::<usize>()
    }

    pub(crate) fn len_of(&self, history: History) -> usize {
        self.entry(history.top).depth as usize
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_the_whole_record_and_leaks_nothing() {
        let (mut rng, mut lows) = (fastrand::Rng::with_seed(1), Lows::with_capacity(0));
        let mut walks = [(); 2].map(|()| (History::default(), Vec::<(i64, u64)>::new(), 0));
        for epoch in 1..5_000 {
            let (history, rises, value) = &mut walks[rng.usize(..2)];
            *value +=
                if rng.u8(..100) == 0 { -rng.i64(..).rem_euclid(150) } else { rng.i64(-1..4) };
            lows.rise(history, *value, epoch);
            rises.push((*value, epoch));
            let level = *value - rng.i64(-2..200);
            let last = rises.iter().rev().find(|rise| rise.0 < level).map_or(0, |rise| rise.1);
            assert_eq!(lows.last_rise_from_below(*history, level), last);
        }
        let held: usize = walks.iter().map(|walk| lows.len_of(walk.0)).sum();
        assert_eq!(lows.len(), held);
        walks.iter_mut().for_each(|walk| lows.clear(&mut walk.0));
        assert_eq!(lows.len(), 0);
    }
}
