//! A small set is only a sorted list, which is quicker to change and to search than any tree.
//!
//! Its nodes form one long right edge with no root, no weights and no summaries.

use std::hint::select_unpredictable;

use super::{Forest, Item, LEFT, Node, RIGHT, Tree};
use crate::store::arena::{Handle, NIL};

pub(super) const UNWEIGHTED: u32 = 0;

impl<T: Item<Summary = S>, S: Copy + Default + PartialEq> Forest<T, S> {
    #[inline(always)]
    pub(super) fn is_list(tree: Tree) -> bool {
        T::LONGEST_LIST > 0 && tree.root == NIL
    }

    #[inline(always)]
    pub(super) fn is_in_list(node: &Node<T, S>) -> bool {
        T::LONGEST_LIST > 0 && node.weight == UNWEIGHTED
    }

    #[inline(always)]
    pub(super) fn insert_in_list(&mut self, tree: &mut Tree, node: Handle, item: T) {
        let (mut before, mut after) = (tree.ends[RIGHT], NIL);
        if before != NIL && item.precedes(&self[before]) {
            (before, after) = (NIL, tree.ends[LEFT]);
            while let next = &self.nodes[after]
                && !item.precedes(&next.item)
            {
                (before, after) = (after, next.child[RIGHT]);
            }
        }
        let new = &mut self.nodes[node];
        (new.item, new.parent, new.child, new.weight) = (item, before, [NIL, after], UNWEIGHTED);
        self.join(tree, before, node);
        self.join(tree, node, after);
    }

    #[inline(always)]
    pub(super) fn remove_from_list(&mut self, tree: &mut Tree, node: Handle) {
        let Node { parent: before, child: [_, after], .. } = self.nodes[node];
        self.join(tree, before, after);
    }

    #[inline(always)]
    fn join(&mut self, tree: &mut Tree, before: Handle, after: Handle) {
        self.nodes[before].child[RIGHT] = after;
        self.nodes[after].parent = before;
        tree.ends[LEFT] = select_unpredictable(before == NIL, after, tree.ends[LEFT]);
        tree.ends[RIGHT] = select_unpredictable(after == NIL, before, tree.ends[RIGHT]);
    }

    #[cold]
    pub(super) fn make_tree(&mut self, tree: &mut Tree) {
        let mut next = std::mem::take(&mut tree.ends)[LEFT];
        while next != NIL {
            let Node { item, child: [_, after], .. } = self.nodes[next];
            self.insert_in_tree(tree, next, item);
            next = after;
        }
    }

    #[cold]
    pub(super) fn make_list(&mut self, tree: &mut Tree) {
        // The tree is still needed to find each next node, so that waits in the weight.
        let mut node = tree.ends[LEFT];
        while node != NIL {
            let next = self.neighbour(node, RIGHT);
            (self.nodes[node].weight, node) = (next, next);
        }
        let mut after = tree.ends[LEFT];
        let mut before = NIL;
        while after != NIL {
            let node = &mut self.nodes[after];
            let next = std::mem::replace(&mut node.weight, UNWEIGHTED);
            (node.parent, node.child) = (before, [NIL, next]);
            (before, after) = (after, next);
        }
        tree.root = NIL;
    }
}
