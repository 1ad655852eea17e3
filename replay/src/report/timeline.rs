//! A run of any length in a bounded number of intervals.

/// What is known of an interval.
pub(super) trait Absorb: Default {
    /// Takes in the interval that follows.
    fn absorb(&mut self, later: &Self);
}

/// The intervals in which something happened. Their width doubles whenever the run outgrows them.
#[derive(Default)]
pub(super) struct Timeline<T> {
    origin_ns: u64,
    /// The width is 2 to this power.
    shift: u32,
    intervals: Vec<(u64, T)>,
}

impl<T: Absorb> Timeline<T> {
    /// The interval that holds `ns`, of at most `limit`. A time earlier than the last counts as the last.
    #[inline]
    pub(super) fn at(&mut self, ns: u64, limit: u64) -> &mut T {
        if self.intervals.is_empty() {
            self.origin_ns = ns;
        }
        let offset = ns.saturating_sub(self.origin_ns);
        while offset >> self.shift >= limit {
            self.widen();
        }
        let index = offset >> self.shift;
        if self.intervals.last().is_none_or(|&(last, _)| last < index) {
            self.intervals.push((index, T::default()));
        }
        self.last().expect("there is one")
    }

    #[cold]
    fn widen(&mut self) {
        self.shift += 1;
        self.intervals.iter_mut().for_each(|(index, _)| *index /= 2);
        self.intervals.dedup_by(|(index, later), (kept_index, kept)| {
            if index == kept_index {
                kept.absorb(later);
            }
            index == kept_index
        });
    }

    pub(super) fn last(&mut self) -> Option<&mut T> {
        self.intervals.last_mut().map(|(_, interval)| interval)
    }

    pub(super) fn width_ns(&self) -> u64 {
        1 << self.shift
    }

    /// Each interval, with its start.
    pub(super) fn iter(&self) -> impl Iterator<Item = (u64, &T)> + Clone {
        self.intervals
            .iter()
            .map(|(index, interval)| (self.origin_ns + (index << self.shift), interval))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    impl Absorb for u64 {
        fn absorb(&mut self, later: &u64) {
            *self += later;
        }
    }

    #[test]
    fn widening_loses_nothing() {
        let mut timeline = Timeline::<u64>::default();
        for ns in [100, 101, 103, 99, 109, 115] {
            *timeline.at(ns, 4) += 1;
        }
        assert_eq!(timeline.iter().collect::<Vec<_>>(), [(100, &4), (108, &1), (112, &1)]);
        *timeline.at(u64::MAX, 4) += 1;
        assert_eq!(timeline.iter().map(|(_, &count)| count).collect::<Vec<_>>(), [6, 1]);
    }
}
