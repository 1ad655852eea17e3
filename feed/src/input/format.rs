//! How a format is told and opened.

use super::bytes::Bytes;
use super::source::{Context, Source};
use super::text::{Heading, Layout, Table};
use crate::Error;

pub(crate) type Opened = Result<Box<dyn Source>, Error>;

pub(crate) struct BinaryFormat {
    pub(crate) name: &'static str,
    pub(crate) recognise: fn(&[u8]) -> bool,
    pub(crate) open: fn(Bytes, &mut Context) -> Opened,
}

pub(crate) struct TextFormat {
    pub(crate) name: &'static str,
    pub(crate) has_header: bool,
    pub(crate) recognise: fn(&Heading) -> bool,
    pub(crate) open: fn(Table, &mut Context) -> Opened,
}

impl Layout for TextFormat {
    fn recognises(&self, line: &Heading) -> bool {
        (self.recognise)(line)
    }

    fn has_header(&self) -> bool {
        self.has_header
    }
}
