//! Damaged files must get a verdict or a located error, and what is read must convert to `.mpst` with its verdicts.

use crate::diagnostic::Status;
use crate::diagnostic::terminal;
use crate::document::{Document, Input, Settings};
use crate::item::{Request, Text, Written};
use crate::syntax::decode::decode;
use crate::syntax::language::Language;

const SEEDS: [(Language, &str); 13] = [
    (Language::Mpst, include_str!("../../../samples/saga.mpst")),
    (Language::Mpst, include_str!("../../../samples/election.mpst")),
    (
        Language::Mpst,
        "const n = 2 global R(a, b) = a -> b, log : x; par { b -> a : y, a -> c : z } global G = par i in 1..n { do R(p<i>, q<i % 2>) }; log -> c : w process P : G @ log = par i in 1..n { p<i>?x }; c!w",
    ),
    (
        Language::Mpst,
        "const n = 2 global G = for i in 1..n { w<i> -> p : ask; p@grant<i> } claim A : G = for i in 1..n { w<i> -> p ! ask or crash(p) leads to p@grant<i> } claim B : G = _@grant<_> needs not (2 * count(w<_> -> _ : ask) - n < 0) implies any j in 1..n { w<j> -> p : _ } claim C : G = never p@grant1 and p@grant2",
    ),
    (Language::Scribble, include_str!("../../../samples/other-tools/rental/Payment.scr")),
    (Language::Nuscr, include_str!("../../../samples/other-tools/rally.nuscr")),
    (Language::Nuscr, include_str!("../../../samples/other-tools/auction.nuscr")),
    (
        Language::Nuscr,
        "timed protocol P(reliable role A, role B) { choice at B { m(x: int) from B to A within [0;1] using a and resetting (a); par { a from A to B; } and { b from B to A; } } or { crash from B to A; } }",
    ),
    (Language::Kmc, include_str!("../../../samples/other-tools/spooler.kmc")),
    (Language::Kmc, include_str!("../../../samples/other-tools/greeting.fsm")),
    (Language::MpstkGlobal, include_str!("../../../samples/other-tools/printing.global")),
    (Language::MpstkContext, include_str!("../../../samples/other-tools/handover.ctx")),
    (Language::MpstkContext, "s[p]: μ(t) q⊕{a(t) . t, b(r&x)}, s[q]: rec(u) p&{a(u) . u, b(r&{x, y}) . end}"),
];
const STRAYS: [&str; 14] = [
    "(*",
    "*)",
    "/*",
    "\"",
    "é",
    "\u{301}",
    "\r",
    "μ(t)",
    "end",
    "rec X {",
    "continue X;",
    "or {}",
    " connect A",
    "<>",
];

fn read(language: Language, bytes: Vec<u8>) -> Option<Document> {
    let input = Input { path: "file".to_owned(), content: decode("file", bytes).ok()?, language };
    Some(Document::read(vec![input], &Settings::default(), &Request::default().limits))
}

fn mutated(text: &str, random: &mut fastrand::Rng) -> Vec<u8> {
    let mut pieces: Vec<&str> = Vec::new();
    for part in text.split_inclusive(|character: char| !character.is_alphanumeric()) {
        let (word, sign) = part.split_at(part.floor_char_boundary(part.len() - 1));
        pieces.extend([word, sign].into_iter().filter(|piece| !piece.is_empty()));
    }
    let words: Vec<_> = (0..pieces.len()).filter(|&at| pieces[at].starts_with(char::is_alphabetic)).collect();
    for _ in 0..random.usize(1..3) {
        let [one, other] = [(); 2].map(|()| random.usize(..pieces.len()));
        match random.u8(..6) {
            0 => pieces[one] = "",
            1 => pieces.swap(one, other),
            2 => pieces[one] = STRAYS[random.usize(..STRAYS.len())],
            _ => pieces[words[one % words.len()]] = pieces[words[other % words.len()]],
        }
    }
    let mut bytes = pieces.concat().into_bytes();
    let at = random.usize(..bytes.len());
    match random.u8(..12) {
        0 => bytes[at] = random.u8(..),
        1 => bytes.truncate(at),
        _ => {}
    }
    bytes
}

#[test]
fn mutated_files_are_read_or_refused_at_a_place() {
    let (mut random, request, mut converted) = (fastrand::Rng::with_seed(7), Request::default(), 0);
    for &(language, text) in SEEDS.iter().cycle().take(1950) {
        let bytes = mutated(text, &mut random);
        let shown = String::from_utf8_lossy(&bytes).into_owned();
        let Some(document) = read(language, bytes) else { continue };
        let checked = document.check(&request);
        for diagnostic in &checked.diagnostics {
            assert!(!diagnostic.labels.is_empty(), "{diagnostic:?} in {shown}");
            assert!(
                terminal::diagnostic(diagnostic, &document.sources, None, terminal::Style::default()).contains("file:")
            );
        }
        let Some(item) = document.protocols().next() else {
            continue;
        };
        let Written { source, warnings: losses, .. } = item.write(Text::Document, &request, None).unwrap();
        if losses.is_empty() {
            let again = read(Language::Mpst, source.clone().into_bytes()).unwrap().check(&request);
            for (heading, status) in checked.items.iter().filter(|item| item.1 != Status::Unreadable) {
                assert!(
                    again.items.iter().any(|item| item.0.name == heading.name && item.1 == *status),
                    "{shown}\n{source}"
                );
            }
            converted += 1;
        }
    }
    assert!(converted > 80, "only {converted} files got past the parser");
}
