//! Steps as a user or a log writes them: `p->q:a`, `p -> q : a(int)`, the halves `p->q!a` and `p->q?a`, or `p@a`.

use super::{Token, name_of, sort_text, tokenize};
use crate::diagnostic::{Code, Diagnostic, Outcome, Phase, Sources};

pub(crate) struct WrittenStep {
    /// The sender, the receiver and the label.
    pub names: [String; 3],
    pub phase: Phase,
    /// `None` if there are no parentheses.
    pub sorts: Option<Vec<String>>,
}

impl WrittenStep {
    pub fn read(text: &str) -> Outcome<WrittenStep> {
        use Token::*;
        let file = Sources::default().add("", text.to_owned());
        let ((lexemes, _), name) = (tokenize(&file), |span| name_of(file.slice(span)).into_owned());
        let malformed = || {
            let message = format!(
                "expected a step such as `p->q:label` or `p@label`, or with queues `p->q!label`, found `{}`",
                text.escape_debug()
            );
            Diagnostic::error(Code::Syntax, message)
                .help("on a command line, a step needs single quotes; in a log, a `#` comment needs a line of its own")
                .into()
        };
        let (participants, phase, message) = match lexemes[..] {
            [(Name, actor), (At, _), ref message @ ..] => ([actor; 2], Phase::Local, message),
            [(Name, sender), (Arrow, _), (Name, receiver), (sign, _), ref message @ ..] => {
                let phase = match sign {
                    Colon => Phase::Whole,
                    Send => Phase::Send,
                    Receive => Phase::Receive,
                    _ => return Err(malformed()),
                };
                ([sender, receiver], phase, message)
            }
            _ => return Err(malformed()),
        };
        let [(Name | Number | Zero, label), ref rest @ ..] = *message else { return Err(malformed()) };
        let sorts = match rest {
            [] => None,
            [(OpenParen, _), sorts @ .., (CloseParen, _)] => {
                let mut depth = 0;
                let sorts = sorts.split(|&(token, _)| {
                    depth += i32::from(token == OpenAngle) - i32::from(token == CloseAngle);
                    token == Comma && depth == 0
                });
                let sorts = sorts.filter(|sort| !sort.is_empty());
                Some(sorts.map(|sort| sort_text(sort, |span| name(span).into())).collect())
            }
            _ => return Err(malformed()),
        };
        Ok(WrittenStep { names: [participants[0], participants[1], label].map(name), phase, sorts })
    }
}

/// The steps on one line of a log. Each starts with the name before an arrow or an `@`.
pub(crate) fn split_steps(line: &str) -> Vec<&str> {
    let file = Sources::default().add("", line.to_owned());
    let (lexemes, _) = tokenize(&file);
    let is_start = |&index: &usize| {
        index == 0 || lexemes.get(index + 1).is_some_and(|next| matches!(next.0, Token::Arrow | Token::At))
    };
    let bounds: Vec<_> = (0..lexemes.len()).filter(is_start).chain([lexemes.len()]).collect();
    let text = |part: &[usize]| &line[file.range(lexemes[part[0]].1.to(lexemes[part[1] - 1].1))];
    bounds.windows(2).map(|part| text(part).trim_end_matches([',', ';'])).collect()
}
