//! Help for the syntax errors whose cause shows in what was found and what was expected.

use super::{Token, claim_slips};

pub(super) fn advice(found: &str, expected: &[Token]) -> Option<String> {
    let wants = |token| expected.contains(&token);
    if let Some(advice) = advice_on_conditions_and_values(found, expected) {
        return Some(advice.to_owned());
    }
    Some(match found {
            "end" | "End" | "rec" if wants(Token::Label) || wants(Token::Name) => {
                format!("`{found}` is a keyword; to use it as a name or label, write `\"{found}\"`")
            }
            "!" | "?" if wants(Token::Arrow) => {
                "`!` and `?` belong in processes; a global type says `p -> q : a`".into()
            }
            "!" | "?" | ","
                if wants(Token::Plus) || (wants(Token::Comma) && wants(Token::CloseBrace) && found != ",") =>
            {
                "a choice among peers or directions is written `{ q!a; ..., r?b; ... }`".into()
            }
            "|" if wants(Token::Plus) => "a choice is written `+`, and any order `par { P, Q }`".into(),
            "any" | "for" | "par" | "do" if wants(Token::Label) => {
                format!("these braces hold labels; `{found}` goes around whole steps, or after a label and a `;`")
            }
            "{" if expected == [Token::Name] => "several receivers are written `p -> q, r : a`".into(),
            "(" if wants(Token::At) || expected == [Token::Equals] => {
                "neither a network nor a declared type takes arguments; declare `global Whole = G(a, b)`, and name that"
                    .into()
            }
            "import" => "the path goes in double quotes, as in `import \"payment.mpst\"`".into(),
            "claim" | "assert" | "invariant" | "property" => claim_slips::HEADING.into(),
            "const" => "a constant is declared as `const n = 3`".into(),
            _ if wants(Token::In) || wants(Token::Dots) => "a range is written `i in 1..n`".into(),
            "=" if wants(Token::Number) => "`1..n` includes `n` as it is, and `<=` and `>=` have no space inside".into(),
            "-" if wants(Token::Number) => "numbers are natural, and have no sign".into(),
            _ if expected == [Token::OpenBrace] => {
                "what is repeated or depends on a condition goes in braces, as in `for i in 1..n { ... }` and `if c { ... }`".into()
            }
            _ if expected == [Token::Name] && found.starts_with(char::is_uppercase) => {
                "only participants and labels take indices; parameters and arguments go in parentheses, as in `G(i)`"
                    .into()
            }
            "<" => "indices follow a participant or a label, and end with `>`, as in `worker<i + 1>`".into(),
            "[]" if wants(Token::OpenBracket) => "a participant that does nothing is written `p[ 0 ]`".into(),
            "->" | "→" if wants(Token::Send) && !wants(Token::Colon) => {
                "`->` belongs in global types; a process says `q!a` or `p?a`".into()
            }
            "." if wants(Token::Semicolon) => "steps are joined by `;`".into(),
            _ if wants(Token::Semicolon) && found.starts_with(char::is_alphabetic) => {
                "is a `;` missing before it?".into()
            }
            "|" => "parallel composition is written `||`".into(),
            "-" | ">" if wants(Token::Arrow) => "the arrow is written `->`, with no space inside".into(),
            "-" if !wants(Token::Label) => "a name with a hyphen goes in double quotes".into(),
            "#" => "comments start with `//`".into(),
            "0" if wants(Token::End) => "a global type stops with `end`".into(),
            _ => return None,
        })
}

fn advice_on_conditions_and_values(found: &str, expected: &[Token]) -> Option<&'static str> {
    let wants = |token| expected.contains(&token);
    let ends_condition = wants(Token::GuardColon) || expected == [Token::OpenBrace];
    Some(match found {
        "@" if wants(Token::Label) => {
            "these braces hold labels; a timeout stands beside whole inputs, as in `{ q?a; ..., @timeout; ... }`"
        }
        "@" if wants(Token::Send) && !wants(Token::Colon) => {
            "a process acts for its own participant, and says only `@a`"
        }
        "@" if wants(Token::End) && !wants(Token::Zero) => "a global type says who acts, as in `p@a`",
        "@" if wants(Token::Semicolon) => "is a `;` missing before it?",
        "when" => {
            "one `when c:` starts a branch of braces or of `any`; join several with `and`, and elsewhere write `if c { ... }`"
        }
        "if" if wants(Token::Label) => "these braces hold labels; to leave one out, write `when c: label`",
        "if" | "elif" if wants(Token::Name) && !wants(Token::End) && !wants(Token::Rec) => {
            "`if` is a step of a process or a global type; a network has no conditions, and a number has none"
        }
        "else" => "`else` follows the `}` of an `if`, once; beside `when c:`, write `when not c:`",
        "<" | ">" | "<=" | ">=" | "=" if ends_condition || expected == [Token::CloseParen] => {
            "a comparison has two sides; join several with `and`, and write a name with an index as `node1`"
        }
        _ if wants(Token::Equal) => "a condition compares, as in `k != 0` or `m = yes`; there is no `true` or `false`",
        _ if wants(Token::GuardColon) => "a branch with a condition is written `when c: P`",
        ":" if expected == [Token::OpenBrace] => "write `if c { P }`; a branch with a condition is `when c: P`",
        _ if expected == [Token::If, Token::OpenBrace] => "each side goes in braces, as in `if c { P } else { Q }`",
        ">" if wants(Token::Number) => "\"at least\" is written `>=`, and an implication `implies`",
        "," if wants(Token::CloseBrace) && wants(Token::Parallel) => {
            "these braces hold one sequence; a choice has braces of its own, as in `if c { { G, H } }`"
        }
        "in" if wants(Token::CloseAngle) => "only a label has values; for a participant, write `any i in 1..n { ... }`",
        ".." if wants(Token::CloseAngle) => "a value needs a name, as in `bid<x in 1..5>`",
        _ if found.starts_with(|first: char| first.is_ascii_digit())
            && (expected == [Token::Name] || expected == [Token::Name, Token::CloseParen]) =>
        {
            "these parentheses hold names; a value is part of the label, as in `bid<3>` or `bid<x in 1..5>`"
        }
        "}" if wants(Token::Rec) => "braces cannot be empty; for an `if` with only an `else`, write `if not c { ... }`",
        _ => return None,
    })
}
