//! Ordered sets that can skip whole subtrees.
//!
//! A small set is a sorted list. A large one is a treap, each node of which carries a summary of its
//! subtree, so that a search visits only the parts that may hold a match. The nodes of all the sets
//! of one type share an arena, the [`Forest`].

mod change;
mod node;
mod search;
#[cfg(test)]
mod tests;

pub(crate) use self::node::{Forest, Item, Tree};
pub(crate) use self::search::Piece;
