use super::*;
use crate::containers::arena::Handle;

/// Ordered by the first number, summarised by the greatest second.
impl Item for (u32, u32) {
    type Summary = u32;

    fn precedes(&self, other: &Self) -> bool {
        self.0 < other.0
    }

    fn summary(&self) -> u32 {
        self.1
    }

    fn merge(a: &u32, b: &u32) -> u32 {
        *a.max(b)
    }
}

#[test]
fn agrees_with_a_sorted_vector() {
    let mut forest = Forest::<(u32, u32)>::new(0, 40);
    let mut rng = fastrand::Rng::with_seed(1);
    let mut tree = Tree::default();
    let mut sorted: Vec<Handle<_>> = Vec::new();
    for step in 1..4_000 {
        let [a, b, c] = [(); 3].map(|()| rng.u32(..));
        // It grows into a tree and shrinks back to a list, again and again.
        if a % [200, 20][step as usize / 500 % 2] < sorted.len() as u32 {
            forest.remove(&mut tree, sorted.remove(b as usize % sorted.len()));
        } else {
            let place = sorted.partition_point(|&node| forest[node].0 <= b % 50);
            sorted.insert(place, forest.insert(&mut tree, (b % 50, c % 100)));
        }
        assert_eq!(forest.audit(tree), Some(sorted.len()));
        assert!(forest.iter(tree).eq(sorted.iter().copied()));

        let (from, to, least) = (c % 50, b % 60, a % 100);
        let (reached, within) =
            (|item: &(u32, u32)| item.0 >= from, |item: &(u32, u32)| item.0 < to);
        let between =
            || sorted.iter().copied().filter(|&n| reached(&forest[n]) && within(&forest[n]));
        let found = forest.scan(forest.first_reached(tree, reached), within, |&most| most >= least);
        assert_eq!(found, between().find(|&node| forest[node].1 >= least));
        let greatest = between().map(|node| forest[node].1).max().unwrap_or(0);
        let mut covered = 0;
        forest
            .cover(tree, reached, within, |piece| covered = forest.summary_of(piece).max(covered));
        assert_eq!(covered, greatest);
        let mut most = 0;
        let ends = forest.leading(tree, within, |_, &piece| most = piece.max(most));
        let count = sorted.partition_point(|&node| within(&forest[node]));
        assert_eq!(most, sorted[..count].iter().map(|&node| forest[node].1).max().unwrap_or(0));
        assert_eq!(ends, sorted.get(count).copied());
        let large = sorted.iter().copied().filter(|&node| forest[node].1 >= least);
        assert!(forest.matching(tree, |&most| most >= least).eq(large));

        let leading = sorted.iter().map(|&node| forest[node]).filter(within);
        let found =
            forest.least_leading(tree, 60, within, |&most| 100 - u64::from(most), |_, _| true);
        let greatest = leading.map(|item| item.1).max().filter(|&most| most > 40);
        assert_eq!(found.map(|node| forest[node].1), greatest);
    }
    sorted.into_iter().for_each(|node| forest.remove(&mut tree, node));
    assert_eq!((forest.len(), tree.is_empty()), (0, true));
}
