//! Ordered sets that can skip whole subtrees: treaps whose nodes share one arena.
//!
//! Appending, and removing by handle, take constant expected time. Each node carries a summary of
//! its subtree, so a search visits only the parts that may hold a match.

use std::cmp::Ordering;
use std::ops::{Index, IndexMut};

use super::arena::{Arena, Handle, NIL};

pub(crate) trait Item: Copy + Default {
    /// The default must change nothing when merged, since it is what a missing child has.
    type Summary: Copy + Default + PartialEq;

    /// Equal items keep the order in which they were inserted.
    fn precedes(&self, other: &Self) -> bool;
    fn summary(&self) -> Self::Summary;
    fn merge(a: Self::Summary, b: Self::Summary) -> Self::Summary;
}

/// One set. Its nodes are in a [`Forest`].
#[derive(Clone, Copy, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Tree {
    root: Handle,
    ends: [Handle; 2],
}

const LEFT: usize = 0;
const RIGHT: usize = 1;

impl Tree {
    #[inline]
    pub(crate) fn is_empty(&self) -> bool {
        self.root == NIL
    }

    #[inline]
    pub(crate) fn first(&self) -> Option<Handle> {
        some(self.ends[LEFT])
    }

    pub(crate) fn last(&self) -> Option<Handle> {
        some(self.ends[RIGHT])
    }
}

#[inline]
fn some(handle: Handle) -> Option<Handle> {
    (handle != NIL).then_some(handle)
}

#[derive(Clone, Copy, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
struct Node<T, S> {
    item: T,
    subtree: S,
    parent: Handle,
    child: [Handle; 2],
}

#[derive(Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Forest<T, S = ()> {
    nodes: Arena<Node<T, S>>,
}

/// A node's place in the heap order: a hash of its handle, so the shape is the same on every run.
fn weight(handle: Handle) -> u32 {
    let mixed = (handle ^ handle >> 16).wrapping_mul(0x7feb_352d);
    let mixed = (mixed ^ mixed >> 15).wrapping_mul(0x846c_a68b);
    mixed ^ mixed >> 16
}

impl<T: Item<Summary = S>, S: Copy + Default + PartialEq> Forest<T, S> {
    pub(crate) fn with_capacity(capacity: usize) -> Self {
        Forest { nodes: Arena::with_capacity(capacity) }
    }

    /// The nodes of all trees.
    pub(crate) fn len(&self) -> usize {
        self.nodes.len()
    }

    #[inline]
    pub(crate) fn summary(&self, tree: Tree) -> Option<S> {
        some(tree.root).map(|root| self.nodes[root].subtree)
    }

    pub(crate) fn insert(&mut self, tree: &mut Tree, item: T) -> Handle {
        let (parent, side) = self.leaf_for(*tree, &item);
        let node =
            self.nodes.insert(Node { item, subtree: item.summary(), parent, child: [NIL; 2] });
        if parent == NIL {
            *tree = Tree { root: node, ends: [node; 2] };
            return node;
        }
        self.nodes[parent].child[side] = node;
        if tree.ends[side] == parent {
            tree.ends[side] = node;
        }
        let (added, own_weight) = (item.summary(), weight(node));
        let mut above = parent;
        while above != NIL && weight(above) < own_weight {
            self.nodes[node].subtree = T::merge(self.nodes[above].subtree, added);
            self.rotate_up(tree, node);
            self.summarise(above);
            above = self.nodes[node].parent;
        }
        while above != NIL {
            let Node { subtree, parent, .. } = &mut self.nodes[above];
            let widened = T::merge(*subtree, added);
            if std::mem::replace(subtree, widened) == widened {
                break;
            }
            above = *parent;
        }
        node
    }

    fn leaf_for(&self, tree: Tree, item: &T) -> (Handle, usize) {
        if tree.last().is_none_or(|last| !item.precedes(&self[last])) {
            return (tree.ends[RIGHT], RIGHT);
        }
        let mut node = tree.root;
        loop {
            let side = usize::from(!item.precedes(&self[node]));
            match self.nodes[node].child[side] {
                NIL => return (node, side),
                child => node = child,
            }
        }
    }

    pub(crate) fn remove(&mut self, tree: &mut Tree, node: Handle) {
        for end in [LEFT, RIGHT] {
            if tree.ends[end] == node {
                tree.ends[end] = self.neighbour(node, 1 - end);
            }
        }
        let above = self.nodes[node].parent;
        let heir = loop {
            match self.nodes[node].child {
                [NIL, only] | [only, NIL] => break only,
                [left, right] if weight(left) > weight(right) => self.rotate_up(tree, left),
                [_, right] => self.rotate_up(tree, right),
            }
        };
        let mut parent = self.nodes[node].parent;
        self.replace_child(tree, parent, node, heir);
        // The nodes rotated over it cover new subtrees, so their old summaries prove nothing.
        while parent != above {
            self.summarise(parent);
            parent = self.nodes[parent].parent;
        }
        self.summarise_upwards(above);
        self.nodes.remove(node);
    }

    /// Changes an item in a way that leaves its order alone.
    pub(crate) fn update(&mut self, node: Handle, change: impl FnOnce(&mut T)) {
        change(&mut self.nodes[node].item);
        self.summarise_upwards(node);
    }

    /// Brings every summary up to date, after many items were changed in place.
    pub(crate) fn refresh(&mut self, tree: Tree) {
        if let Some(root) = some(tree.root) {
            self.refresh_under(root);
        }
    }

    fn refresh_under(&mut self, handle: Handle) {
        let [left, right] = self.nodes[handle].child;
        if left != NIL {
            self.refresh_under(left);
        }
        if right != NIL {
            self.refresh_under(right);
        }
        self.nodes[handle].subtree = self.merged(handle);
    }

    /// The summary of the items before the first that is `reached`.
    pub(crate) fn summary_before(&self, tree: Tree, reached: impl Fn(&T) -> bool) -> Option<S> {
        let (mut handle, mut sum) = (tree.root, None);
        while handle != NIL {
            let Node { item, child, .. } = &self.nodes[handle];
            if reached(item) {
                handle = child[LEFT];
            } else {
                let earlier = some(child[LEFT]).map(|left| self.nodes[left].subtree);
                sum = Some(sum.into_iter().chain(earlier).fold(item.summary(), T::merge));
                handle = child[RIGHT];
            }
        }
        sum
    }

    #[inline]
    pub(crate) fn next(&self, node: Handle) -> Option<Handle> {
        some(self.neighbour(node, RIGHT))
    }

    pub(crate) fn iter(&self, tree: Tree) -> impl Iterator<Item = Handle> {
        let mut last = None;
        // Unlike `successors`, this finds the next node only when asked for it.
        std::iter::from_fn(move || {
            last = Some(last.map_or(tree.first(), |node| self.next(node))?);
            last
        })
    }

    /// The node for which `compare`, which says where the item sought lies, gives `Equal`.
    #[inline]
    pub(crate) fn search(&self, tree: Tree, compare: impl Fn(&T) -> Ordering) -> Option<Handle> {
        let mut handle = tree.root;
        loop {
            let node = &self.nodes[some(handle)?];
            match compare(&node.item) {
                Ordering::Equal => return Some(handle),
                ordering => handle = node.child[usize::from(ordering.is_gt())],
            }
        }
    }

    /// The first node that is `reached` and whose own summary is `wanted`.
    ///
    /// `reached` must be false up to some node and true from there on. `wanted` must be true of a
    /// merged summary whenever it is true of a part.
    pub(crate) fn find(
        &self,
        tree: Tree,
        reached: impl Fn(&T) -> bool,
        wanted: impl Fn(S) -> bool,
    ) -> Option<Handle> {
        self.find_under(tree.root, false, &reached, &wanted)
    }

    fn find_under(
        &self,
        mut handle: Handle,
        mut all_reached: bool,
        reached: &impl Fn(&T) -> bool,
        wanted: &impl Fn(S) -> bool,
    ) -> Option<Handle> {
        while handle != NIL && wanted(self.nodes[handle].subtree) {
            let node = &self.nodes[handle];
            if all_reached || reached(&node.item) {
                let earlier = self.find_under(node.child[LEFT], all_reached, reached, wanted);
                if earlier.is_some() {
                    return earlier;
                }
                if wanted(node.item.summary()) {
                    return Some(handle);
                }
                all_reached = true;
            }
            handle = node.child[RIGHT];
        }
        None
    }

    /// Visits, in order, every item whose summary is `wanted`.
    pub(crate) fn for_each(
        &self,
        tree: Tree,
        wanted: impl Fn(S) -> bool,
        mut visit: impl FnMut(&T),
    ) {
        self.for_each_under(tree.root, &wanted, &mut visit);
    }

    fn for_each_under(
        &self,
        mut handle: Handle,
        wanted: &impl Fn(S) -> bool,
        visit: &mut impl FnMut(&T),
    ) {
        while handle != NIL && wanted(self.nodes[handle].subtree) {
            let node = &self.nodes[handle];
            if wanted(self.nodes[node.child[LEFT]].subtree) {
                self.for_each_under(node.child[LEFT], wanted, visit);
            }
            if wanted(node.item.summary()) {
                visit(&node.item);
            }
            handle = node.child[RIGHT];
        }
    }

    #[inline]
    fn neighbour(&self, mut node: Handle, side: usize) -> Handle {
        if let Some(mut below) = some(self.nodes[node].child[side]) {
            while let Some(further) = some(self.nodes[below].child[1 - side]) {
                below = further;
            }
            return below;
        }
        loop {
            let parent = self.nodes[node].parent;
            if parent == NIL || self.nodes[parent].child[side] != node {
                return parent;
            }
            node = parent;
        }
    }

    /// Leaves the summaries of `node` and its parent to the caller.
    #[inline]
    fn rotate_up(&mut self, tree: &mut Tree, node: Handle) {
        let parent = self.nodes[node].parent;
        let side = usize::from(self.nodes[parent].child[RIGHT] == node);
        let inner = self.nodes[node].child[1 - side];
        self.replace_child(tree, self.nodes[parent].parent, parent, node);
        self.nodes[parent].child[side] = inner;
        self.nodes[inner].parent = parent;
        self.nodes[node].child[1 - side] = parent;
        self.nodes[parent].parent = node;
    }

    fn replace_child(&mut self, tree: &mut Tree, parent: Handle, old: Handle, new: Handle) {
        self.nodes[new].parent = parent;
        if parent == NIL {
            tree.root = new;
        } else {
            let children = &mut self.nodes[parent].child;
            children[usize::from(children[RIGHT] == old)] = new;
        }
    }

    #[inline(always)]
    fn merged(&self, handle: Handle) -> S {
        let node = &self.nodes[handle];
        let [left, right] = node.child.map(|child| self.nodes[child].subtree);
        T::merge(T::merge(left, right), node.item.summary())
    }

    /// Returns whether the summary changed.
    #[inline]
    fn summarise(&mut self, handle: Handle) -> bool {
        let subtree = self.merged(handle);
        std::mem::replace(&mut self.nodes[handle].subtree, subtree) != subtree
    }

    fn summarise_upwards(&mut self, mut node: Handle) {
        while node != NIL && self.summarise(node) {
            node = self.nodes[node].parent;
        }
    }

    /// The number of nodes, if the tree is in order and its summaries are right.
    pub(crate) fn audit(&self, tree: Tree) -> Option<usize> {
        let sound = |node| {
            self.merged(node) == self.nodes[node].subtree
                && match self.next(node) {
                    Some(next) => !self[next].precedes(&self[node]),
                    None => tree.last() == Some(node),
                }
        };
        let starts_right = tree.first() == self.find(tree, |_| true, |_| true);
        self.iter(tree)
            .try_fold(0, |count, node| sound(node).then_some(count + 1))
            .filter(|_| starts_right)
    }
}

impl<T, S> Index<Handle> for Forest<T, S> {
    type Output = T;

    #[inline]
    fn index(&self, handle: Handle) -> &T {
        &self.nodes[handle].item
    }
}

/// A change must leave the item's order alone, and its summary too unless a refresh follows.
impl<T, S> IndexMut<Handle> for Forest<T, S> {
    #[inline]
    fn index_mut(&mut self, handle: Handle) -> &mut T {
        &mut self.nodes[handle].item
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Ordered by the first number, summarised by the greatest second.
    impl Item for (u32, u32) {
        type Summary = u32;

        fn precedes(&self, other: &Self) -> bool {
            self.0 < other.0
        }

        fn summary(&self) -> u32 {
            self.1
        }

        fn merge(a: u32, b: u32) -> u32 {
            a.max(b)
        }
    }

    #[test]
    fn agrees_with_a_sorted_vector() {
        let mut forest = Forest::<(u32, u32), u32>::with_capacity(0);
        let mut tree = Tree::default();
        let mut sorted: Vec<Handle> = Vec::new();
        for step in 1..4_000 {
            let [a, b, c] = [0, 1, 2].map(|draw| weight(step * 3 + draw));
            if a % 200 < sorted.len() as u32 {
                forest.remove(&mut tree, sorted.remove(b as usize % sorted.len()));
            } else {
                let place = sorted.partition_point(|&node| forest[node].0 <= b % 50);
                sorted.insert(place, forest.insert(&mut tree, (b % 50, c % 100)));
            }
            assert_eq!(forest.audit(tree), Some(sorted.len()));
            assert!(forest.iter(tree).eq(sorted.iter().copied()));
            let (from, least) = (c % 50, a % 100);
            let expected =
                sorted.iter().find(|&&node| forest[node].0 >= from && forest[node].1 >= least);
            let found = forest.find(tree, |item| item.0 >= from, |most| most >= least);
            assert_eq!(found, expected.copied());
            let before = sorted.iter().map(|&node| forest[node]).filter(|item| item.0 < from);
            let greatest = before.map(|item| item.1).max();
            assert_eq!(forest.summary_before(tree, |item| item.0 >= from), greatest);
        }
    }
}
