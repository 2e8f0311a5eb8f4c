//! The verdicts on claims, and their diagnoses.

use crate::harness::Folder;
use crate::messages::assert_messages;

const ROOMS: &str = "process Guest = @enter; @leave\nnetwork N = for i in 1..2 { g<i>[ Guest ] }";
const SHOP: &str = "process Shop = c?order; { c!ship; Shop, c!decline; Shop }\n\
                    process Customer = s!order; s?{ ship, decline }; Customer\n\
                    network N = s[ Shop ] || c[ Customer ]";

#[test]
fn messages() {
    assert_messages(
        "claims",
        &[
            &format!("{ROOMS}\nclaim C : N = always count(_@enter) - count(_@leave) <= 1"),
            &format!("{ROOMS}\nclaim C : N = never all i in 1..2 {{ g<i>@leave }}"),
            &format!("{ROOMS}\nclaim C : N = for i in 1..2 {{ g<i>@leave needs g<1>@enter }}"),
            &format!("{ROOMS}\nclaim C : N = always _@enter"),
            &format!("{ROOMS}\nclaim C : N = eventually g<1>@enter and not g<2>@enter"),
            &format!("{SHOP}\nclaim C : N = s -> c : ship needs count(c -> s : order) <= 2"),
            "network N = c[ s!ask; s?{ yes; @go, no } ] || s[ c?ask; c!{ yes, no } ]\nclaim C : N = c -> s : ask leads to c@go",
            "option queues = 1\nnetwork N = c[ s!ask; s?yes; @go ] || s[ c?ask; { c!yes, @forget } ]\nclaim C : N = eventually c@go",
            "network N = c[ s!ask; rec X. s?{ later; s!ask; X, yes; @go } ] || s[ rec X. c?ask; c!later; X ]\n\
             claim C : N = eventually c@go\nclaim D : N = possibly c@go or count(s -> c : later) < 0",
            "network N = for i in 1..3 { g<i>[ if i = 2 { { @go, @stay } } else { @go } ] }\n\
             claim C : N = eventually all i in 1..3 { g<i>@go }",
            "global G = p -> q : { a; q -> p : x, b }\nclaim C : G = eventually q -> p : x",
            "global G = p -> q : { a; r -> p : x, b; r -> p : y }\nclaim C : G = never r -> p : x",
            "network N = p[ q!a ] || q[ p?{ a, b; @x } ]\nclaim A : N = never q -> p : a\nclaim B : N = q@x needs p -> q : a\n\
             claim C : N = for i in 1..0 { never q@x }\nclaim D : N = possibly count(p -> q : a) = count(q@x)\n\
             claim E : N = always count(p -> q : a) >= 0",
        ],
    );
}

#[track_caller]
fn assert_verdicts(source: &str, arguments: &[&str], verdicts: &[&str]) {
    let shown = Folder::with("a.mpst", source).run(&[&["check", "a.mpst"], arguments].concat()).stdout;
    let found = shown.lines().filter_map(|line| line.trim().strip_prefix("claim "));
    assert_eq!(Vec::from_iter(found), verdicts, "{source}");
}

#[test]
fn a_difference_that_grows_away_from_the_breach_is_decided() {
    let claim = |name: &str, condition: &str| format!("\nclaim {name} : N = always {condition}");
    let source = SHOP.to_owned()
        + &claim("Paid", "count(s -> c : ship) <= count(c -> s : order)")
        + &claim("Lags", "count(c -> s : order) <= count(s -> c : ship) + 40");
    assert_verdicts(&source, &[], &["Paid: ok", "Lags: FAILED"]);
}

#[test]
fn a_limit_leaves_only_its_claim_undecided() {
    let source = format!(
        "{SHOP}\nclaim Far : N = never count(s -> c : ship) > 5000\nclaim Near : N = possibly count(s -> c : ship) > 5"
    );
    assert_verdicts(&source, &["--limit", "1000"], &["Far: undecided", "Near: ok"]);
    assert_eq!(
        Folder::with("a.mpst", source).json(&["check", "a.mpst", "--limit", "1000"]).exits(3).codes(),
        ["limit"]
    );
}

/// All interleavings of these are beyond any limit.
#[test]
fn claims_about_many_participants_take_few_states() {
    let source = "option queues = unbounded
        process Voter = chair!{ aye, nay }; chair?{ passed; @cheer, failed }
        process Count(i, nays) =
            if i <= 40 { v<i>?{ aye; Count(i + 1, nays), nay; Count(i + 1, 1) } }
            else { for j in 1..40 { if nays = 0 { v<j>!passed } else { v<j>!failed } } }
        network N = chair[ Count(1, 0) ] || for i in 1..40 { v<i>[ Voter ] }
        claim Unanimous : N = _@cheer needs count(_ -> chair : aye) = 40
        claim Told : N = eventually count(chair -> _ ? _) = 40
        claim Extra : N = possibly count(_@cheer) = 41
        claim Answered : N = for i in 1..40 { v<i> -> chair : _ leads to chair -> v<i> ? _ }";
    assert_verdicts(source, &["--limit", "30000"], &["Unanimous: ok", "Told: ok", "Extra: FAILED", "Answered: ok"]);
    let source = "process Desk = any i in 1..30 { g<i>?ask }; Desk
        network N = desk[ Desk ] || for i in 1..30 { g<i>[ rec X. desk!ask; X ] }
        claim Heard : N = eventually all i in 1..30 { g<i> -> desk : ask }";
    assert_verdicts(source, &["--limit", "30000"], &["Heard: ok"]);
}
