//! Figures from interleaved rounds.

/// One figure for each round.
#[derive(Clone, Default)]
pub struct Rounds(pub Vec<f64>);

impl Rounds {
    /// Takes `rounds` figures from each of `N` contenders, which start a round in turn, so that
    /// none always follows the same one.
    pub fn interleave<const N: usize, E>(
        rounds: usize,
        mut measure: impl FnMut(usize) -> Result<f64, E>,
    ) -> Result<[Rounds; N], E> {
        let mut all = std::array::from_fn(|_| Rounds::default());
        for turn in (0..rounds).flat_map(|round| round..round + N) {
            all[turn % N].0.push(measure(turn % N)?);
        }
        Ok(all)
    }

    /// `None` if there were no rounds.
    pub fn median(&self) -> Option<f64> {
        let mut sorted = self.0.clone();
        sorted.sort_by(f64::total_cmp);
        Some((sorted.get(sorted.len() / 2)? + sorted[(sorted.len() - 1) / 2]) / 2.0)
    }

    /// The median of the ratios within a round, so that a slow spell on the host touches both sides.
    pub fn ratio_to(&self, other: &Rounds) -> Option<f64> {
        Rounds(self.0.iter().zip(&other.0).map(|(ours, theirs)| ours / theirs).collect()).median()
    }

    /// As `12.0 (11.5-13.1)`.
    pub fn median_and_range(&self) -> String {
        let low = self.0.iter().copied().fold(f64::MAX, f64::min);
        let high = self.0.iter().copied().fold(0.0, f64::max);
        self.median().map_or("-".into(), |median| format!("{median:.1} ({low:.1}-{high:.1})"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ratios_pair_up_the_rounds() {
        let (ours, theirs) = (Rounds(vec![20.0, 6.0, 30.0]), Rounds(vec![10.0, 3.0, 5.0]));
        assert_eq!(ours.ratio_to(&theirs), Some(2.0));
        assert_eq!(Rounds(vec![4.0, 1.0, 2.0, 9.0]).median(), Some(3.0));
        assert_eq!(Rounds::default().median(), None);
    }

    #[test]
    fn contenders_take_turns_to_start() {
        let mut clock = 0.0;
        let tick = |_| {
            clock += 1.0;
            Ok::<_, ()>(clock)
        };
        let [first, second] = Rounds::interleave(2, tick).unwrap();
        assert_eq!((first.0, second.0), (vec![1.0, 4.0], vec![2.0, 3.0]));
    }
}
