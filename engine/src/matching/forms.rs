//! The forms of order that have been seen before, so that the clauses need not read each again.

use crate::Command;
use crate::paths::Path;
use crate::rules::Clauses;
use crate::rules::validity::Form;

const BITS: u32 = 9;

pub(super) struct Forms(Box<[(u64, Form); 1 << BITS]>);

impl Forms {
    pub(super) fn new() -> Forms {
        Forms(Box::new([(0, Form::MALFORMED); 1 << BITS]))
    }

    #[inline(always)]
    pub(super) fn of(&mut self, command: &Command, clauses: Clauses) -> Form {
        let key = command.form() | u64::from(clauses.bits()) << Command::FORM_BITS;
        let known = &mut self.0[(key.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - BITS)) as usize];
        Path::KnownForm.count_if(known.0 == key);
        if known.0 != key {
            std::hint::cold_path();
            *known = (key, Form::of(command, clauses));
        }
        known.1
    }
}
