//! The layout of a claim that does not fit on one line: it is broken before its weakest operators, and else inside its
//! brackets.

use std::ops::Range;

use super::{INDENT, Layout};
use crate::limit::deeper;
use crate::syntax::mpst::Token::{self, *};

/// The weakest first.
const OPERATORS: [&[Token]; 6] =
    [&[Needs, Leads], &[Implies], &[Or], &[And], &[Equal, Unequal, Below, AtMost, Above, AtLeast], &[Plus, Minus]];

impl Layout<'_> {
    /// Lays out a part of a claim whose line starts at `indent`. It is broken at `hanging`.
    pub(super) fn claim(&mut self, range: Range<usize>, indent: usize, hanging: usize) {
        if self.fits(range.clone()) {
            return self.flat(range);
        }
        let places = OPERATORS.iter().map(|operators| Vec::from_iter(self.separators(range.clone(), operators)));
        let Some(operators) = { places }.find(|places| !places.is_empty()) else {
            return self.brackets(range, indent);
        };
        self.claim(range.start..operators[0], indent, hanging + INDENT);
        for (&operator, &end) in operators.iter().zip(operators[1..].iter().chain([&range.end])) {
            self.new_line(hanging);
            self.write(operator);
            self.claim(operator + 1..end, hanging, hanging + INDENT);
        }
    }

    fn brackets(&mut self, range: Range<usize>, indent: usize) {
        let mut start = range.start;
        for opener in Vec::from_iter(self.separators(range.clone(), &[OpenBrace, OpenParen])) {
            let (closer, inner) = (self.closers[opener], indent + INDENT);
            self.flat(start..opener);
            start = opener;
            if !self.fits(opener..closer + 1) {
                self.write(opener);
                self.new_line(inner);
                deeper(|| self.claim(opener + 1..closer, inner, inner));
                self.new_line(inner);
                self.comments_before(self.lexemes[closer].1.start);
                self.new_line(indent);
                start = closer;
            }
        }
        self.flat(start..range.end);
    }
}
