//! The forms of order that have been accepted before, so that the clauses need not read each again.
//!
//! It only saves time: a command gives the same events whether or not its form is here.

use crate::Command;
use crate::rules::checks::Form;
use crate::rules::standing::Standing;
use crate::rules::{Clauses, Terms};

const BITS: u32 = 7;

#[derive(Clone)]
pub(super) struct Forms {
    known: Box<[(u64, Form, Standing); 1 << BITS]>,
}

impl Default for Forms {
    fn default() -> Self {
        Forms { known: Box::new([(0, Form::default(), Standing::empty()); 1 << BITS]) }
    }
}

#[inline(always)]
fn locate(command: &Command, clauses: Clauses) -> (u64, usize) {
    let key = command.form() | u64::from(clauses.bits()) << Command::FORM_BITS;
    (key, (key.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - BITS)) as usize)
}

impl Forms {
    #[inline(always)]
    pub(super) fn recall(&self, command: &Command, clauses: Clauses) -> Option<(Terms, Standing)> {
        let (key, index) = locate(command, clauses);
        let (known, form, standing) = self.known[index];
        (known == key).then(|| {
            (form.filled_in(command.limit(), command.offset(), command.size_terms()), standing)
        })
    }

    pub(super) fn learn(&mut self, command: &Command, clauses: Clauses, terms: &Terms) {
        if let Some(form) = Form::of(terms) {
            let (key, index) = locate(command, clauses);
            self.known[index] = (key, form, Standing::of(terms));
        }
    }
}
