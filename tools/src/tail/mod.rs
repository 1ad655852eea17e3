//! Each message's own cost. The engine is deterministic, so a message does the same work in every
//! run, and its least time over several is what it costs without the host.

mod cause;
mod measure;
mod page;
mod script;
mod show;
mod text;

pub(crate) use measure::Tail;
pub(crate) use page::write as write_page;
pub(crate) use script::Script;
pub(crate) use show::show;
