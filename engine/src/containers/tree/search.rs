//! Finding items without visiting the subtrees that cannot hold them.
//!
//! `reached` must be false up to some item and true from there on, and `within` the reverse.
//! `wanted` must be true of a merged summary whenever it is true of a part.

use super::node::{Forest, Item, LEFT, Node, RIGHT, Tree};
use crate::containers::arena::Handle;
use crate::paths::Path;

/// One item, or all those of the subtree that it heads.
#[derive(Clone, Copy, Default)]
pub(crate) struct Piece<T> {
    pub(crate) node: Handle<T>,
    pub(crate) is_subtree: bool,
}

impl<T> Piece<T> {
    #[inline(always)]
    fn item(node: Handle<T>) -> Piece<T> {
        Piece { node, is_subtree: false }
    }

    #[inline(always)]
    fn subtree(node: Handle<T>) -> Piece<T> {
        Piece { node, is_subtree: true }
    }
}

impl<T: Item> Forest<T> {
    #[inline(always)]
    pub(crate) fn first_reached(
        &self,
        tree: Tree<T>,
        reached: impl Fn(&T) -> bool,
    ) -> Option<Handle<T>> {
        let mut found = tree.first()?;
        if tree.is_list() {
            while let node = &self.nodes[found]
                && !reached(&node.item)
            {
                found = node.child[RIGHT].get()?;
            }
        } else if !reached(&self[found]) {
            found = Handle::NIL;
            let mut handle = tree.root;
            while !handle.is_nil() {
                let node = &self.nodes[handle];
                let is_reached = reached(&node.item);
                found = if is_reached { handle } else { found };
                handle = node.child[usize::from(!is_reached)];
            }
        }
        found.get()
    }

    /// The first node from `from` on that is `within` and `wanted`.
    #[inline(always)]
    pub(crate) fn scan(
        &self,
        from: Option<Handle<T>>,
        within: impl Fn(&T) -> bool,
        wanted: impl Fn(&T::Summary) -> bool,
    ) -> Option<Handle<T>> {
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
        mut node: Handle<T>,
        wanted: impl Fn(&T::Summary) -> bool,
    ) -> Option<Handle<T>> {
        if self.nodes[node].is_in_list() {
            return self.nodes[node].child[RIGHT].get();
        }
        std::hint::cold_path();
        let enter = |child: Handle<T>| child.get().filter(|&it| wanted(&self.nodes[it].subtree));
        if let Some(mut below) = enter(self.nodes[node].child[RIGHT]) {
            while let Some(further) = enter(self.nodes[below].child[LEFT]) {
                below = further;
            }
            return Some(below);
        }
        loop {
            let parent = self.nodes[node].parent.get()?;
            if self.nodes[parent].child[LEFT] == node {
                return Some(parent);
            }
            node = parent;
        }
    }

    /// The nodes that are `wanted`, in order. It is asked afresh for each, so it may grow stricter.
    #[inline(always)]
    pub(crate) fn matching(
        &self,
        tree: Tree<T>,
        wanted: impl Fn(&T::Summary) -> bool,
    ) -> impl Iterator<Item = Handle<T>> {
        let mut last = Handle::NIL;
        std::iter::from_fn(move || {
            let from =
                if last.is_nil() { tree.first() } else { self.next_unless_pruned(last, &wanted) };
            last = self.scan(from, |_| true, &wanted)?;
            Some(last)
        })
    }

    /// Visits the items that are `wanted`, and returns the summary of the rest if it has read them.
    #[inline(always)]
    pub(crate) fn sift(
        &self,
        tree: Tree<T>,
        wanted: impl Fn(&T::Summary) -> bool,
        mut visit: impl FnMut(&T),
    ) -> Option<T::Summary> {
        if !tree.is_list() {
            self.matching(tree, wanted).for_each(|node| visit(&self[node]));
            return None;
        }
        let (mut rest, mut handle) = (T::Summary::default(), tree.ends[LEFT]);
        while !handle.is_nil() {
            let Node { item, child, .. } = &self.nodes[handle];
            match item.summary() {
                own if wanted(&own) => visit(item),
                own => rest = T::merge(&rest, &own),
            }
            handle = child[RIGHT];
        }
        Some(rest)
    }

    /// Visits pieces that together hold the leading items that are `within`, and some that are empty.
    /// Returns the first item that is not.
    #[inline(always)]
    pub(crate) fn leading(
        &self,
        tree: Tree<T>,
        within: impl Fn(&T) -> bool,
        mut visit: impl FnMut(Piece<T>, &T::Summary),
    ) -> Option<Handle<T>> {
        if tree.is_list() {
            let mut handle = tree.first()?;
            while let node = &self.nodes[handle]
                && within(&node.item)
            {
                visit(Piece::item(handle), &node.item.summary());
                handle = node.child[RIGHT].get()?;
            }
            return Some(handle);
        }
        let (mut handle, mut outside) = (tree.root, Handle::NIL);
        while !handle.is_nil() {
            let Node { item, child, .. } = &self.nodes[handle];
            if within(item) {
                visit(Piece::subtree(child[LEFT]), &self.nodes[child[LEFT]].subtree);
                visit(Piece::item(handle), &item.summary());
                handle = child[RIGHT];
            } else {
                (outside, handle) = (handle, child[LEFT]);
            }
        }
        outside.get()
    }

    /// The node of a piece that has its summary's `number`, which is the least of its items'.
    #[inline(always)]
    pub(crate) fn least_of(
        &self,
        piece: Piece<T>,
        number: impl Fn(&T::Summary) -> u64,
    ) -> Handle<T> {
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

    /// Of the leading items that are `within`, the `wanted` one with the least `number` below `below`.
    /// A summary's number is the least of its items'. `wanted` is also given an item that is no
    /// later than any of those summarised.
    #[inline(always)]
    pub(crate) fn least_leading(
        &self,
        tree: Tree<T>,
        below: u64,
        within: impl Fn(&T) -> bool,
        number: impl Fn(&T::Summary) -> u64,
        wanted: impl Fn(&T::Summary, &T) -> bool,
    ) -> Option<Handle<T>> {
        let mut least = (below, Handle::NIL);
        if !tree.is_list() {
            Path::TreapSearch.count();
            let first = &self[tree.ends[LEFT]];
            self.least_under(tree.root, first, &(within, number, wanted), &mut least);
            return least.1.get();
        }
        let mut handle = tree.ends[LEFT];
        while !handle.is_nil()
            && let Node { item, child, .. } = &self.nodes[handle]
            && within(item)
        {
            let own = item.summary();
            if number(&own) < least.0 && wanted(&own, item) {
                least = (number(&own), handle);
            }
            handle = child[RIGHT];
        }
        least.1.get()
    }

    #[inline(never)]
    fn least_under<'a>(
        &'a self,
        mut handle: Handle<T>,
        mut earlier: &'a T,
        search: &(
            impl Fn(&T) -> bool,
            impl Fn(&T::Summary) -> u64,
            impl Fn(&T::Summary, &T) -> bool,
        ),
        least: &mut (u64, Handle<T>),
    ) {
        let (within, number, wanted) = search;
        while !handle.is_nil() && number(&self.nodes[handle].subtree) < least.0 {
            let Node { item, subtree, child: [left, right], .. } = &self.nodes[handle];
            if !within(item) {
                handle = *left;
                continue;
            }
            if !(left.is_nil() && right.is_nil() || wanted(subtree, earlier)) {
                return;
            }
            let own = item.summary();
            if number(&own) < least.0 && wanted(&own, item) {
                *least = (number(&own), handle);
            }
            // The more promising half first, so that it may rule out the other.
            let [mut sooner, mut later] = [(*left, earlier), (*right, item)];
            if number(&self.nodes[*right].subtree) < number(&self.nodes[*left].subtree) {
                std::mem::swap(&mut sooner, &mut later);
            }
            self.least_under(sooner.0, sooner.1, search, least);
            (handle, earlier) = later;
        }
    }

    /// Visits pieces that together hold the items that are both `reached` and `within`.
    pub(crate) fn cover(
        &self,
        tree: Tree<T>,
        reached: impl Fn(&T) -> bool,
        within: impl Fn(&T) -> bool,
        mut visit: impl FnMut(Piece<T>),
    ) {
        if tree.is_list() {
            let nodes = self.iter_from(self.first_reached(tree, reached));
            return nodes.take_while(|&node| within(&self[node])).map(Piece::item).for_each(visit);
        }
        let inside = |item: &T| reached(item) && within(item);
        let inwards = |node| self.nodes[node].child[usize::from(!reached(&self[node]))];
        let Some(top) = tree.root.chain(inwards).find(|&node| inside(&self[node])) else { return };
        visit(Piece::item(top));
        for outer in [LEFT, RIGHT] {
            let mut handle = self.nodes[top].child[outer];
            while !handle.is_nil() {
                let Node { item, child, .. } = &self.nodes[handle];
                if !inside(item) {
                    handle = child[1 - outer];
                    continue;
                }
                visit(Piece::item(handle));
                child[1 - outer].get().map(Piece::subtree).into_iter().for_each(&mut visit);
                handle = child[outer];
            }
        }
    }

    /// The pieces of the subtree that `node` heads.
    pub(crate) fn split(&self, node: Handle<T>) -> impl Iterator<Item = Piece<T>> + use<T> {
        let below = self.nodes[node].child.into_iter().filter_map(Handle::get);
        below.map(Piece::subtree).chain([Piece::item(node)])
    }

    #[inline(always)]
    pub(crate) fn summary_of(&self, piece: Piece<T>) -> T::Summary {
        let node = &self.nodes[piece.node];
        if piece.is_subtree { node.subtree } else { node.item.summary() }
    }
}
