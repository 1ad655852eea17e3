//! Adding to a set and removing from it, and the change between a list and a treap.

use std::hint::select_unpredictable;

use super::node::{Forest, Item, LEFT, Node, RIGHT, Tree};
use crate::containers::arena::Handle;
use crate::paths::Path;

/// A hash of the handle, so that a treap has the same shape on every run.
#[inline(always)]
fn weight_of(number: u32) -> u32 {
    let mixed = (number ^ number >> 16).wrapping_mul(0x7feb_352d);
    let mixed = (mixed ^ mixed >> 15).wrapping_mul(0x846c_a68b);
    (mixed ^ mixed >> 16) | 1
}

impl<T: Item> Forest<T> {
    #[inline(always)]
    pub(crate) fn insert(&mut self, tree: &mut Tree<T>, item: T) -> Handle<T> {
        let node = self.nodes.claim();
        tree.len += 1;
        if !tree.is_list() {
            self.insert_in_treap(tree, node, item);
            return node;
        }
        let (mut before, mut after) = (tree.ends[RIGHT], Handle::NIL);
        if !before.is_nil() && item.precedes(&self[before]) {
            after = tree.ends[LEFT];
            while let next = &self.nodes[after]
                && !item.precedes(&next.item)
            {
                after = next.child[RIGHT];
            }
            before = self.nodes[after].parent;
        }
        let new = &mut self.nodes[node];
        (new.item, new.parent, new.child, new.weight) = (item, before, [Handle::NIL, after], 0);
        self.link(tree, [before, after], [node, node]);
        if tree.len > self.longest_list {
            self.make_treap(tree);
        }
        node
    }

    #[inline(always)]
    pub(crate) fn remove(&mut self, tree: &mut Tree<T>, node: Handle<T>) {
        tree.len -= 1;
        if tree.is_list() {
            let Node { parent: before, child: [_, after], .. } = self.nodes[node];
            self.link(tree, [before, after], [after, before]);
        } else {
            self.remove_from_treap(tree, node);
        }
        self.nodes.remove(node);
    }

    /// Changes an item in a way that leaves its order alone.
    #[inline]
    pub(crate) fn update(&mut self, node: Handle<T>, change: impl FnOnce(&mut T)) {
        let changed = &mut self.nodes[node];
        change(&mut changed.item);
        if !changed.is_in_list() {
            self.summarise_upwards(node);
        }
    }

    /// In a list, makes `before` lead on to `next`, and `after` lead back to `previous`.
    #[inline(always)]
    fn link(
        &mut self,
        tree: &mut Tree<T>,
        [before, after]: [Handle<T>; 2],
        [next, previous]: [Handle<T>; 2],
    ) {
        self.nodes.neighbour(before).child[RIGHT] = next;
        self.nodes.neighbour(after).parent = previous;
        tree.ends[LEFT] = select_unpredictable(before.is_nil(), next, tree.ends[LEFT]);
        tree.ends[RIGHT] = select_unpredictable(after.is_nil(), previous, tree.ends[RIGHT]);
    }

    #[inline(never)]
    fn insert_in_treap(&mut self, tree: &mut Tree<T>, node: Handle<T>, item: T) {
        let (mut parent, mut side) = (tree.ends[RIGHT], RIGHT);
        if item.precedes(&self[parent]) {
            let mut next = tree.root;
            while !next.is_nil() {
                side = usize::from(!item.precedes(&self[next]));
                (parent, next) = (next, self.nodes[next].child[side]);
            }
        }
        let (added, weight) = (item.summary(), weight_of(node.number()));
        self.nodes[node] = Node { item, subtree: added, parent, child: [Handle::NIL; 2], weight };
        self.nodes[parent].child[side] = node;
        if tree.ends[side] == parent {
            tree.ends[side] = node;
        }
        let mut above = parent;
        while !above.is_nil() {
            let Node { subtree, parent, .. } = &mut self.nodes[above];
            let widened = T::merge(subtree, &added);
            if std::mem::replace(subtree, widened) == widened {
                break;
            }
            above = *parent;
        }
        while !parent.is_nil() && self.nodes[parent].weight < weight {
            self.nodes[node].subtree = self.nodes[parent].subtree;
            self.rotate_up(tree, node);
            self.nodes[parent].subtree = self.merged(parent);
            parent = self.nodes[node].parent;
        }
    }

    #[inline(never)]
    fn remove_from_treap(&mut self, tree: &mut Tree<T>, node: Handle<T>) {
        for end in [LEFT, RIGHT] {
            if tree.ends[end] == node {
                tree.ends[end] = self.beside(node, 1 - end);
            }
        }
        let above = self.nodes[node].parent;
        while let [left, right] = self.nodes[node].child
            && !(left.is_nil() || right.is_nil())
        {
            let is_left_heavier = self.nodes[left].weight > self.nodes[right].weight;
            self.rotate_up(tree, if is_left_heavier { left } else { right });
        }
        let Node { mut parent, child: [left, right], .. } = self.nodes[node];
        self.replace_child(tree, parent, node, left.max(right));
        // The nodes rotated over it cover new subtrees, so their old summaries prove nothing.
        while parent != above {
            self.nodes[parent].subtree = self.merged(parent);
            parent = self.nodes[parent].parent;
        }
        self.summarise_upwards(above);
        if tree.len < self.longest_list / 2 {
            self.make_list(tree);
        }
    }

    /// Leaves the summaries of `node` and its parent to the caller.
    fn rotate_up(&mut self, tree: &mut Tree<T>, node: Handle<T>) {
        let parent = self.nodes[node].parent;
        let side = usize::from(self.nodes[parent].child[RIGHT] == node);
        let inner = self.nodes[node].child[1 - side];
        self.replace_child(tree, self.nodes[parent].parent, parent, node);
        self.nodes[parent].child[side] = inner;
        self.nodes.neighbour(inner).parent = parent;
        self.nodes[node].child[1 - side] = parent;
        self.nodes[parent].parent = node;
    }

    #[inline]
    fn replace_child(
        &mut self,
        tree: &mut Tree<T>,
        parent: Handle<T>,
        old: Handle<T>,
        new: Handle<T>,
    ) {
        self.nodes.neighbour(new).parent = parent;
        if parent.is_nil() {
            tree.root = new;
        } else {
            let children = &mut self.nodes[parent].child;
            children[usize::from(children[RIGHT] == old)] = new;
        }
    }

    fn summarise_upwards(&mut self, mut handle: Handle<T>) {
        while !handle.is_nil() {
            let (new, node) = (self.merged(handle), &mut self.nodes[handle]);
            if std::mem::replace(&mut node.subtree, new) == new {
                return;
            }
            handle = node.parent;
        }
    }

    /// In one pass: each node takes the lighter ones on the right edge as its left subtree, which is
    /// then complete and can be summarised.
    #[inline(never)]
    fn make_treap(&mut self, tree: &mut Tree<T>) {
        Path::ListToTreap.count();
        let (mut edge, mut next) = (Handle::NIL, tree.ends[LEFT]);
        loop {
            let weight = if next.is_nil() { u32::MAX } else { weight_of(next.number()) };
            let mut below = Handle::NIL;
            while !edge.is_nil() && self.nodes[edge].weight <= weight {
                self.nodes[edge].subtree = self.merged(edge);
                (below, edge) = (edge, self.nodes[edge].parent);
            }
            if next.is_nil() {
                return tree.root = below;
            }
            self.nodes.neighbour(below).parent = next;
            self.nodes.neighbour(edge).child[RIGHT] = next;
            let node = &mut self.nodes[next];
            let after = node.child[RIGHT];
            (node.parent, node.child, node.weight) = (edge, [below, Handle::NIL], weight);
            (edge, next) = (next, after);
        }
    }

    #[inline(never)]
    fn make_list(&mut self, tree: &mut Tree<T>) {
        Path::TreapToList.count();
        // The treap is still needed to find each next node, so that waits in the weight.
        let mut node = tree.ends[LEFT];
        while !node.is_nil() {
            let next = self.beside(node, RIGHT);
            (self.nodes[node].weight, node) = (next.number(), next);
        }
        let (mut before, mut this) = (Handle::NIL, tree.ends[LEFT]);
        while !this.is_nil() {
            let node = &mut self.nodes[this];
            let after = Handle::from_number(std::mem::take(&mut node.weight));
            (node.parent, node.child) = (before, [Handle::NIL, after]);
            (before, this) = (this, after);
        }
        tree.root = Handle::NIL;
    }
}
