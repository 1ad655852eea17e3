//! Finds the files that are one feed: its days, or the pieces of a rotated capture.

use crate::formats::Identified;
use crate::input::Strand;

/// The inputs in groups, each in the order in which it is read, by the first of each to be named.
pub(super) fn group(mut inputs: Vec<Identified>) -> Vec<Vec<Identified>> {
    let is_alone = inputs.len() == 1;
    let strands: Vec<_> =
        inputs.iter_mut().map(|input| if is_alone { None } else { input.strand() }).collect();
    let mut order: Vec<_> = (0..inputs.len()).collect();
    order.sort_by_key(|&index| strands[index].as_ref().map(|strand| strand.start));
    let mut groups: Vec<Vec<usize>> = Vec::new();
    for index in order {
        let is_continued = |group: &&mut Vec<usize>| {
            let last = group.last().and_then(|&last| strands[last].as_ref());
            last.zip(strands[index].as_ref()).is_some_and(|(last, next)| continues(last, next))
        };
        match groups.iter_mut().find(is_continued) {
            Some(group) => group.push(index),
            None => groups.push(vec![index]),
        }
    }
    groups.sort_by_key(|group| group.iter().min().copied());
    let mut inputs: Vec<_> = inputs.into_iter().map(Some).collect();
    groups
        .iter()
        .map(|group| group.iter().filter_map(|&index| inputs[index].take()).collect())
        .collect()
}

fn continues(last: &Strand, next: &Strand) -> bool {
    let is_unknown = last.symbols.is_empty() || next.symbols.is_empty();
    last.feed == next.feed && (is_unknown || !last.symbols.is_disjoint(&next.symbols))
}
