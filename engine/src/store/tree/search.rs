//! Finding items without visiting the subtrees that cannot hold them.
//!
//! `reached` must be false up to some item and true from there on, and `within` the reverse.
//! `wanted` must be true of a merged summary whenever it is true of a part.
//! All but `search` and `cover` work on a [list](super::list) too.

use std::cmp::Ordering;

use super::{Forest, Item, LEFT, Node, RIGHT, Tree, some};
use crate::store::arena::{Handle, NIL};

/// One item, or all those of the subtree that it heads.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Piece {
    pub(crate) node: Handle,
    pub(crate) is_subtree: bool,
}

impl<T: Item<Summary = S>, S: Copy + Default + PartialEq> Forest<T, S> {
    /// The node for which `compare`, which says where the item sought lies, gives `Equal`.
    #[inline(always)]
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

    #[inline(always)]
    pub(crate) fn first_reached(&self, tree: Tree, reached: impl Fn(&T) -> bool) -> Option<Handle> {
        let first = tree.first()?;
        if reached(&self[first]) {
            return Some(first);
        }
        if Self::is_list(tree) {
            return self.iter(tree).find(|&node| reached(&self[node]));
        }
        let (mut handle, mut found) = (tree.root, NIL);
        while handle != NIL {
            let node = &self.nodes[handle];
            let is_reached = reached(&node.item);
            found = if is_reached { handle } else { found };
            handle = node.child[usize::from(!is_reached)];
        }
        some(found)
    }

    /// The first node from `from` on that is `within` and `wanted`.
    #[inline(always)]
    pub(crate) fn scan(
        &self,
        from: Option<Handle>,
        within: impl Fn(&T) -> bool,
        wanted: impl Fn(&S) -> bool,
    ) -> Option<Handle> {
        let mut node = from?;
        while within(&self[node]) {
            if wanted(&self[node].summary()) {
                return Some(node);
            }
            node = self.next_unless_pruned(node, &wanted)?;
        }
        None
    }

    /// The next node, less some whose subtrees are not `wanted`.
    #[inline(always)]
    pub(crate) fn next_unless_pruned(
        &self,
        mut node: Handle,
        wanted: impl Fn(&S) -> bool,
    ) -> Option<Handle> {
        if Self::is_in_list(&self.nodes[node]) {
            return some(self.nodes[node].child[RIGHT]);
        }
        let enter = |child| some(child).filter(|&child| wanted(&self.nodes[child].subtree));
        if let Some(mut below) = enter(self.nodes[node].child[RIGHT]) {
            while let Some(further) = enter(self.nodes[below].child[LEFT]) {
                below = further;
            }
            return Some(below);
        }
        loop {
            let parent = some(self.nodes[node].parent)?;
            if self.nodes[parent].child[LEFT] == node {
                return Some(parent);
            }
            node = parent;
        }
    }

    /// The same, but quick to see that `node` is the last of `tree`.
    #[inline(always)]
    pub(crate) fn next_in(
        &self,
        tree: Tree,
        node: Handle,
        wanted: impl Fn(&S) -> bool,
    ) -> Option<Handle> {
        if node == tree.ends[RIGHT] { None } else { self.next_unless_pruned(node, wanted) }
    }

    /// Visits pieces that together hold the leading items that are `within`, and some that are empty.
    /// Returns the last such item and the one after it; either may be `NIL`.
    #[inline(always)]
    pub(crate) fn leading(
        &self,
        tree: Tree,
        within: impl Fn(&T) -> bool,
        mut visit: impl FnMut(Piece, &S),
    ) -> (Handle, Handle) {
        let (mut last, mut outside) = (NIL, tree.ends[LEFT]);
        if Self::is_list(tree) {
            while let node = &self.nodes[outside]
                && outside != NIL
                && within(&node.item)
            {
                visit(Piece { node: outside, is_subtree: false }, &node.item.summary());
                (last, outside) = (outside, node.child[RIGHT]);
            }
            return (last, outside);
        }
        let mut add = |node: Handle, lesser: Handle| {
            visit(Piece { node: lesser, is_subtree: true }, &self.nodes[lesser].subtree);
            visit(Piece { node, is_subtree: false }, &self[node].summary());
        };
        // Up the left edge, each node of which follows the right subtree of the one before.
        let mut handle = NIL;
        while outside != NIL && within(&self[outside]) {
            add(outside, handle);
            let node = &self.nodes[outside];
            (last, handle, outside) = (outside, node.child[RIGHT], node.parent);
        }
        while handle != NIL {
            let Node { item, child, .. } = &self.nodes[handle];
            if within(item) {
                add(handle, child[LEFT]);
                (last, handle) = (handle, child[RIGHT]);
            } else {
                (outside, handle) = (handle, child[LEFT]);
            }
        }
        (last, outside)
    }

    /// The node of a piece that has its summary's `number`, which is the least of its items'.
    #[inline(always)]
    pub(crate) fn least_of(&self, piece: Piece, number: impl Fn(&S) -> u64) -> Handle {
        if !piece.is_subtree {
            return piece.node;
        }
        let (mut handle, least) = (piece.node, number(&self.nodes[piece.node].subtree));
        while let Node { item, child, .. } = &self.nodes[handle]
            && number(&item.summary()) != least
        {
            handle = child[usize::from(number(&self.nodes[child[LEFT]].subtree) != least)];
        }
        handle
    }

    /// The nodes that are `wanted`, in order. It is asked afresh for each, so it may grow stricter.
    #[inline(always)]
    pub(crate) fn matching(
        &self,
        tree: Tree,
        wanted: impl Fn(&S) -> bool,
    ) -> impl Iterator<Item = Handle> {
        let mut last = NIL;
        std::iter::from_fn(move || {
            let from =
                if last == NIL { tree.first() } else { self.next_unless_pruned(last, &wanted) };
            last = self.scan(from, |_| true, &wanted)?;
            Some(last)
        })
    }

    /// Of the leading items that are `within`, the `wanted` one with the least `number` below `below`.
    /// A summary's number is the least of its items'. `wanted` is also given an item that is no
    /// later than any of those summarised.
    #[inline(always)]
    pub(crate) fn least_leading(
        &self,
        tree: Tree,
        below: u64,
        within: impl Fn(&T) -> bool,
        number: impl Fn(&S) -> u64,
        wanted: impl Fn(&S, &T) -> bool,
    ) -> Option<Handle> {
        let (search, mut best) = ((within, number, wanted), (below, NIL));
        let mut spine = tree.ends[LEFT];
        while spine != NIL
            && let node = &self.nodes[spine]
            && search.0(&node.item)
        {
            let own = node.item.summary();
            if search.1(&own) < best.0 && search.2(&own, &node.item) {
                best = (search.1(&own), spine);
            }
            spine = if Self::is_list(tree) { node.child[RIGHT] } else { node.parent };
            if !Self::is_list(tree) && node.child[RIGHT] != NIL {
                self.least_under(node.child[RIGHT], &node.item, &search, &mut best);
            }
        }
        some(best.1)
    }

    #[inline(never)]
    fn least_under<'a>(
        &'a self,
        mut handle: Handle,
        mut earlier: &'a T,
        search: &(impl Fn(&T) -> bool, impl Fn(&S) -> u64, impl Fn(&S, &T) -> bool),
        best: &mut (u64, Handle),
    ) {
        let (within, number, wanted) = search;
        while handle != NIL && number(&self.nodes[handle].subtree) < best.0 {
            let Node { item, subtree, child: [left, right], .. } = &self.nodes[handle];
            if !within(item) {
                handle = *left;
                continue;
            }
            if left | right != NIL && !wanted(subtree, earlier) {
                return;
            }
            let own = item.summary();
            if number(&own) < best.0 && wanted(&own, item) {
                *best = (number(&own), handle);
            }
            // The more promising half first, so that it may rule out the other.
            let [mut sooner, mut later] = [(*left, earlier), (*right, item)];
            if number(&self.nodes[*right].subtree) < number(&self.nodes[*left].subtree) {
                std::mem::swap(&mut sooner, &mut later);
            }
            if sooner.0 != NIL {
                self.least_under(sooner.0, sooner.1, search, best);
            }
            (handle, earlier) = later;
        }
    }

    /// Visits pieces that together hold the items that are both `reached` and `within`.
    pub(crate) fn cover(
        &self,
        tree: Tree,
        reached: impl Fn(&T) -> bool,
        within: impl Fn(&T) -> bool,
        mut visit: impl FnMut(Piece),
    ) {
        let inside = |item: &T| reached(item) && within(item);
        let locate = |item: &T| match (reached(item), within(item)) {
            (false, _) => Ordering::Greater,
            (_, false) => Ordering::Less,
            _ => Ordering::Equal,
        };
        let Some(top) = self.search(tree, locate) else { return };
        visit(Piece { node: top, is_subtree: false });
        for outer in [LEFT, RIGHT] {
            let mut handle = self.nodes[top].child[outer];
            while handle != NIL {
                let Node { item, child, .. } = &self.nodes[handle];
                if !inside(item) {
                    handle = child[1 - outer];
                    continue;
                }
                visit(Piece { node: handle, is_subtree: false });
                if let Some(node) = some(child[1 - outer]) {
                    visit(Piece { node, is_subtree: true });
                }
                handle = child[outer];
            }
        }
    }

    /// The pieces of the subtree that `node` heads.
    pub(crate) fn split(&self, node: Handle) -> impl Iterator<Item = Piece> + use<T, S> {
        let below = self.nodes[node].child.into_iter().filter_map(some);
        below
            .map(|node| Piece { node, is_subtree: true })
            .chain([Piece { node, is_subtree: false }])
    }

    #[inline(always)]
    pub(crate) fn summary_of(&self, piece: Piece) -> S {
        let node = &self.nodes[piece.node];
        if piece.is_subtree { node.subtree } else { node.item.summary() }
    }

    /// The summary of the items that are both `reached` and `within`.
    pub(crate) fn summary_between(
        &self,
        tree: Tree,
        reached: impl Fn(&T) -> bool,
        within: impl Fn(&T) -> bool,
    ) -> S {
        let mut sum = S::default();
        self.cover(tree, reached, within, |piece| sum = T::merge(&sum, &self.summary_of(piece)));
        sum
    }
}
