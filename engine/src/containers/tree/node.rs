//! The nodes of a set, and the ways from one to the next.

use std::ops::{Index, IndexMut};

use crate::containers::arena::{Arena, Handle};

pub(crate) trait Item: Copy + Default {
    /// The default must change nothing when merged, since it is what a missing child has.
    type Summary: Copy + Default + PartialEq;

    /// Equal items keep the order in which they were inserted.
    fn precedes(&self, other: &Self) -> bool;
    fn summary(&self) -> Self::Summary;
    fn merge(a: &Self::Summary, b: &Self::Summary) -> Self::Summary;
}

pub(super) const LEFT: usize = 0;
pub(super) const RIGHT: usize = 1;

/// One set.
#[derive(Clone, Copy, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(bound = ""))]
pub(crate) struct Tree<T> {
    /// `NIL` while it is a list.
    pub(super) root: Handle<T>,
    pub(super) ends: [Handle<T>; 2],
    pub(super) len: u32,
}

impl<T> Tree<T> {
    #[inline]
    pub(crate) fn len(&self) -> u32 {
        self.len
    }

    #[inline]
    pub(crate) fn is_empty(&self) -> bool {
        self.len == 0
    }

    #[inline]
    pub(crate) fn first(&self) -> Option<Handle<T>> {
        self.ends[LEFT].get()
    }

    #[inline]
    pub(super) fn is_list(&self) -> bool {
        self.root.is_nil()
    }
}

/// In a list, the parent is the node before and the right child the node after.
#[derive(Clone, Copy, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[repr(C, align(64))]
pub(super) struct Node<T, S> {
    pub(super) item: T,
    pub(super) parent: Handle<T>,
    pub(super) child: [Handle<T>; 2],
    /// Its place in the heap order; 0 in a list, which keeps no summaries either.
    pub(super) weight: u32,
    pub(super) subtree: S,
}

impl<T, S> Node<T, S> {
    #[inline(always)]
    pub(super) fn is_in_list(&self) -> bool {
        self.weight == 0
    }
}

#[derive(Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(
    feature = "serde",
    serde(bound = "Node<T, T::Summary>: serde::Serialize + serde::de::DeserializeOwned")
)]
pub(crate) struct Forest<T: Item> {
    pub(super) nodes: Arena<T, Node<T, T::Summary>>,
    /// A longer set becomes a treap, and a list again at half of this.
    pub(super) longest_list: u32,
}

impl<T: Item> Forest<T> {
    pub(crate) fn new(capacity: usize, longest_list: u32) -> Self {
        Forest { nodes: Arena::with_capacity(capacity), longest_list }
    }

    /// The nodes of all its sets.
    pub(crate) fn len(&self) -> usize {
        self.nodes.len()
    }

    /// Of a whole set.
    #[inline]
    pub(crate) fn summary(&self, tree: Tree<T>) -> T::Summary {
        let mut summary = self.nodes[tree.root].subtree;
        if tree.is_list() {
            for node in tree.ends[LEFT].chain(|node| self.nodes[node].child[RIGHT]) {
                summary = T::merge(&summary, &self[node].summary());
            }
        }
        summary
    }

    #[inline]
    pub(crate) fn next(&self, node: Handle<T>) -> Option<Handle<T>> {
        let this = &self.nodes[node];
        if this.is_in_list() { this.child[RIGHT] } else { self.beside(node, RIGHT) }.get()
    }

    #[inline]
    pub(crate) fn iter_from(&self, first: Option<Handle<T>>) -> impl Iterator<Item = Handle<T>> {
        let mut last = None;
        // Unlike `successors`, this finds the next node only when asked for it.
        std::iter::from_fn(move || {
            last = Some(last.map_or(first, |node| self.next(node))?);
            last
        })
    }

    pub(crate) fn iter(&self, tree: Tree<T>) -> impl Iterator<Item = Handle<T>> {
        self.iter_from(tree.first())
    }

    /// The node before or after one in a treap.
    pub(super) fn beside(&self, mut node: Handle<T>, side: usize) -> Handle<T> {
        if let Some(below) = self.nodes[node].child[side].get() {
            return below.chain(|node| self.nodes[node].child[1 - side]).last().unwrap_or(below);
        }
        loop {
            let parent = self.nodes[node].parent;
            if parent.is_nil() || self.nodes[parent].child[side] != node {
                return parent;
            }
            node = parent;
        }
    }

    /// What the summary of a node's subtree should be.
    #[inline(always)]
    pub(super) fn merged(&self, node: Handle<T>) -> T::Summary {
        let Node { item, child, .. } = &self.nodes[node];
        let below = T::merge(&self.nodes[child[LEFT]].subtree, &self.nodes[child[RIGHT]].subtree);
        T::merge(&below, &item.summary())
    }

    /// The number of nodes, if the set is in order and its summaries are right.
    pub(crate) fn audit(&self, tree: Tree<T>) -> Option<usize> {
        let sound = |node: &Handle<T>| {
            (tree.is_list() || self.nodes[*node].subtree == self.merged(*node))
                && self.nodes[*node].is_in_list() == tree.is_list()
                && match self.next(*node) {
                    Some(next) => !self[next].precedes(&self[*node]),
                    None => tree.ends[RIGHT] == *node,
                }
        };
        let starts_right = tree.first().is_none_or(|first| self.beside(first, LEFT).is_nil());
        let count = self.iter(tree).take_while(sound).count();
        (starts_right && count == tree.len as usize).then_some(count)
    }
}

impl<T: Item> Index<Handle<T>> for Forest<T> {
    type Output = T;

    #[inline(always)]
    fn index(&self, handle: Handle<T>) -> &T {
        &self.nodes[handle].item
    }
}

/// A change must leave the item's order and summary alone.
impl<T: Item> IndexMut<Handle<T>> for Forest<T> {
    #[inline(always)]
    fn index_mut(&mut self, handle: Handle<T>) -> &mut T {
        &mut self.nodes[handle].item
    }
}
