//! Ordered sets that can skip whole subtrees: treaps whose nodes share one arena.
//!
//! Appending, and removing by handle, take constant expected time. Each node carries a summary of
//! its subtree, so a [search](search) visits only the parts that may hold a match.

mod list;
mod search;
#[cfg(test)]
mod tests;

use std::ops::{Index, IndexMut};

pub(crate) use self::search::Piece;
use super::arena::{Arena, Handle, NIL};

pub(crate) trait Item: Copy + Default {
    /// The default must change nothing when merged, since it is what a missing child has.
    type Summary: Copy + Default + PartialEq;

    /// A set of up to this many is kept as a [list].
    const LONGEST_LIST: u32 = 0;

    /// Equal items keep the order in which they were inserted.
    fn precedes(&self, other: &Self) -> bool;
    fn summary(&self) -> Self::Summary;
    fn merge(a: &Self::Summary, b: &Self::Summary) -> Self::Summary;

    /// Adds to a summary on the way down what an insertion would otherwise have to carry all the way up.
    #[inline(always)]
    fn passing(_summary: &mut Self::Summary, _added: &Self::Summary) {}

    /// Whether the summaries above one that has narrowed from `old` to `new` may stay as they are.
    #[inline(always)]
    fn still_serves(old: &Self::Summary, new: &Self::Summary) -> bool {
        old == new
    }
}

/// One set. Its nodes are in a [`Forest`].
#[derive(Clone, Copy, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Tree {
    root: Handle,
    ends: [Handle; 2],
    len: u32,
}

const LEFT: usize = 0;
const RIGHT: usize = 1;

impl Tree {
    #[inline]
    pub(crate) fn is_empty(&self) -> bool {
        self.len == 0
    }

    #[inline]
    pub(crate) fn first(&self) -> Option<Handle> {
        some(self.ends[LEFT])
    }

    #[inline]
    pub(crate) fn last(&self) -> Option<Handle> {
        some(self.ends[RIGHT])
    }
}

#[inline(always)]
fn some(handle: Handle) -> Option<Handle> {
    (handle != NIL).then_some(handle)
}

#[derive(Clone, Copy, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[repr(C, align(64))]
struct Node<T, S> {
    item: T,
    parent: Handle,
    child: [Handle; 2],
    /// Its place in the heap order: a hash of its handle, so the shape is the same on every run.
    weight: u32,
    subtree: S,
}

#[derive(Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Forest<T, S = ()> {
    nodes: Arena<Node<T, S>>,
}

#[inline(always)]
fn weight_of(handle: Handle) -> u32 {
    let mixed = (handle ^ handle >> 16).wrapping_mul(0x7feb_352d);
    let mixed = (mixed ^ mixed >> 15).wrapping_mul(0x846c_a68b);
    (mixed ^ mixed >> 16) | 1
}

impl<T: Item<Summary = S>, S: Copy + Default + PartialEq> Forest<T, S> {
    pub(crate) fn with_capacity(capacity: usize) -> Self {
        Forest { nodes: Arena::with_capacity(capacity) }
    }

    /// The nodes of all trees.
    pub(crate) fn len(&self) -> usize {
        self.nodes.len()
    }

    /// The default, if the tree is empty. Not for a list.
    #[inline(always)]
    pub(crate) fn summary(&self, tree: Tree) -> &S {
        &self.nodes[tree.root].subtree
    }

    #[inline(always)]
    pub(crate) fn insert(&mut self, tree: &mut Tree, item: T) -> Handle {
        let node = self.nodes.claim();
        tree.len += 1;
        if !Self::is_list(*tree) {
            self.insert_in_tree(tree, node, item);
            return node;
        }
        self.insert_in_list(tree, node, item);
        if tree.len > T::LONGEST_LIST {
            self.make_tree(tree);
        }
        node
    }

    #[inline(never)]
    fn insert_in_tree(&mut self, tree: &mut Tree, node: Handle, item: T) {
        let added = item.summary();
        let (mut parent, side) = self.widen_to_leaf(*tree, &item, &added);
        let weight = weight_of(node);
        self.nodes[node] = Node { item, subtree: added, parent, child: [NIL; 2], weight };
        if parent == NIL {
            (tree.root, tree.ends) = (node, [node; 2]);
            return;
        }
        self.nodes[parent].child[side] = node;
        if tree.ends[side] == parent {
            tree.ends[side] = node;
        }
        while parent != NIL && self.nodes[parent].weight < weight {
            self.nodes[node].subtree = self.nodes[parent].subtree;
            self.rotate_up(tree, node);
            self.nodes[parent].subtree = self.merged(parent);
            parent = self.nodes[node].parent;
        }
    }

    /// Finds the parent and side for a new item, and adds it to the summaries from there up.
    #[inline(always)]
    fn widen_to_leaf(&mut self, tree: Tree, item: &T, added: &S) -> (Handle, usize) {
        let (mut parent, mut side) = (tree.ends[RIGHT], RIGHT);
        if parent != NIL && item.precedes(&self[parent]) {
            let mut next = tree.root;
            while next != NIL {
                let node = &mut self.nodes[next];
                T::passing(&mut node.subtree, added);
                side = usize::from(!item.precedes(&node.item));
                (parent, next) = (next, node.child[side]);
            }
        }
        let mut above = parent;
        while above != NIL {
            let Node { subtree, parent, .. } = &mut self.nodes[above];
            let widened = T::merge(subtree, added);
            if std::mem::replace(subtree, widened) == widened {
                break;
            }
            above = *parent;
        }
        (parent, side)
    }

    #[inline(always)]
    pub(crate) fn remove(&mut self, tree: &mut Tree, node: Handle) {
        tree.len -= 1;
        if Self::is_list(*tree) {
            self.remove_from_list(tree, node)
        } else {
            self.remove_from_tree(tree, node)
        }
        self.nodes.remove(node);
    }

    #[inline(never)]
    fn remove_from_tree(&mut self, tree: &mut Tree, node: Handle) {
        for end in [LEFT, RIGHT] {
            if tree.ends[end] == node {
                tree.ends[end] = self.neighbour(node, 1 - end);
            }
        }
        let above = self.nodes[node].parent;
        let heir = loop {
            match self.nodes[node].child {
                [NIL, only] | [only, NIL] => break only,
                [left, right] => {
                    let is_left_heavier = self.nodes[left].weight > self.nodes[right].weight;
                    self.rotate_up(tree, if is_left_heavier { left } else { right });
                }
            }
        };
        let mut parent = self.nodes[node].parent;
        self.replace_child(tree, parent, node, heir);
        // The nodes rotated over it cover new subtrees, so their old summaries prove nothing.
        while parent != above {
            self.nodes[parent].subtree = self.merged(parent);
            parent = self.nodes[parent].parent;
        }
        self.summarise_upwards(above);
        if tree.len < T::LONGEST_LIST / 2 {
            self.make_list(tree);
        }
    }

    /// Frees every node.
    pub(crate) fn clear(&mut self, tree: &mut Tree) {
        let mut next = std::mem::take(tree).first();
        while let Some(node) = next {
            next = self.next(node);
            self.nodes.remove(node);
        }
    }

    /// Changes an item in a way that leaves its order alone.
    #[inline]
    pub(crate) fn update(&mut self, node: Handle, change: impl FnOnce(&mut T)) {
        let changed = &mut self.nodes[node];
        change(&mut changed.item);
        if !Self::is_in_list(changed) {
            self.summarise_upwards(node);
        }
    }

    #[inline]
    pub(crate) fn next(&self, node: Handle) -> Option<Handle> {
        let this = &self.nodes[node];
        some(if Self::is_in_list(this) { this.child[RIGHT] } else { self.neighbour(node, RIGHT) })
    }

    #[inline]
    pub(crate) fn iter_from(&self, first: Option<Handle>) -> impl Iterator<Item = Handle> {
        let mut last = None;
        // Unlike `successors`, this finds the next node only when asked for it.
        std::iter::from_fn(move || {
            last = Some(last.map_or(first, |node| self.next(node))?);
            last
        })
    }

    pub(crate) fn iter(&self, tree: Tree) -> impl Iterator<Item = Handle> {
        self.iter_from(tree.first())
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
    #[inline(always)]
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

    #[inline(always)]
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
        let Node { item, child, .. } = &self.nodes[handle];
        let below = T::merge(&self.nodes[child[LEFT]].subtree, &self.nodes[child[RIGHT]].subtree);
        T::merge(&below, &item.summary())
    }

    #[inline]
    fn summarise_upwards(&mut self, mut handle: Handle) {
        while handle != NIL {
            let (new, node) = (self.merged(handle), &mut self.nodes[handle]);
            if T::still_serves(&std::mem::replace(&mut node.subtree, new), &new) {
                return;
            }
            handle = node.parent;
        }
    }

    /// The number of nodes, if the tree is in order and its summaries are right.
    pub(crate) fn audit(&self, tree: Tree) -> Option<usize> {
        let sound = |node| {
            let (kept, exact) = (self.nodes[node].subtree, self.merged(node));
            (Self::is_list(tree) || T::still_serves(&kept, &exact))
                && match self.next(node) {
                    Some(next) => !self[next].precedes(&self[node]),
                    None => tree.last() == Some(node),
                }
        };
        let starts_right = tree.first().is_none_or(|first| self.neighbour(first, LEFT) == NIL);
        self.iter(tree)
            .try_fold(0, |count, node| sound(node).then_some(count + 1))
            .filter(|&count| starts_right && count == tree.len as usize)
    }
}

impl<T, S> Index<Handle> for Forest<T, S> {
    type Output = T;

    #[inline(always)]
    fn index(&self, handle: Handle) -> &T {
        &self.nodes[handle].item
    }
}

/// A change must leave the item's order and summary alone.
impl<T, S> IndexMut<Handle> for Forest<T, S> {
    #[inline(always)]
    fn index_mut(&mut self, handle: Handle) -> &mut T {
        &mut self.nodes[handle].item
    }
}
