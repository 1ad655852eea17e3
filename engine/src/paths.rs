//! The engine's special paths, and the sizes at which it takes them.
//!
//! No path changes an event. With the `simulation` feature each is counted and the sizes can be set,
//! so that the simulator can reach them all with small books, and know that it has.
#![cfg_attr(not(feature = "simulation"), allow(unreachable_pub))]

macro_rules! paths {
    ($($name:ident),* $(,)?) => {
        /// A way through the engine that only some books or commands take.
        #[derive(Clone, Copy, Debug)]
        #[allow(missing_docs)]
        pub enum Path {
            $($name),*
        }

        #[cfg(feature = "simulation")]
        const ALL: &[Path] = &[$(Path::$name),*];
    };
}

paths![
    PlainAdd,
    PlainTake,
    PlainTakeOfDetailed,
    PlainCancel,
    PlainTrim,
    PlainReplace,
    PlainQuote,
    PlainWithFeed,
    PlainUnderProRata,
    KnownForm,
    ListToTreap,
    TreapToList,
    TreapSearch,
    QuickMove,
    FullMove,
    KeptPrice,
    Triggered,
    QuickNbbo,
    FullNbbo,
    ReentryInPlace,
    TakeWhileResting,
    SearchedForMakers,
    LateCollar,
    FileLevel,
    FileBook,
    FilingLapses,
    ShareFromIndex,
    SelfMatchFromIndex,
    SplitByTime,
    MinimumFromIndex,
    ListAllFirms,
    IdInOldTable,
    PageReused,
    TableGrows,
];

#[cfg(feature = "simulation")]
thread_local! {
    static COUNTS: std::cell::RefCell<[u64; ALL.len()]> =
        const { std::cell::RefCell::new([0; ALL.len()]) };
}

impl Path {
    #[inline(always)]
    pub(crate) fn count(self) {
        self.count_if(true);
    }

    #[inline(always)]
    pub(crate) fn count_if(self, _is_taken: bool) {
        #[cfg(feature = "simulation")]
        COUNTS.with_borrow_mut(|counts| counts[self as usize] += u64::from(_is_taken));
    }

    /// By this thread.
    #[cfg(feature = "simulation")]
    pub fn times_taken(self) -> u64 {
        COUNTS.with_borrow(|counts| counts[self as usize])
    }

    /// How often this thread has taken each.
    #[cfg(feature = "simulation")]
    pub fn counts() -> Vec<(Path, u64)> {
        ALL.iter().copied().zip(COUNTS.with_borrow(|counts| *counts)).collect()
    }
}

/// The sizes at which the book changes its ways.
#[derive(Clone, Copy, Debug)]
pub struct Thresholds {
    /// A set of up to this many is a list.
    pub longest_list: u32,
    /// A taker reads up to this many orders before any is filed by size.
    pub longest_read: u32,
}

impl Default for Thresholds {
    fn default() -> Self {
        Thresholds { longest_list: 96, longest_read: 64 }
    }
}
