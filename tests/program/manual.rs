//! The manual tells the truth. With `TRESSE_BLESS=1`, the output that its pages show is rewritten instead of compared.

use std::fmt::Write;

use crate::harness::{Folder, Ran, root, tresse};

/// Splits a page into prose and fenced blocks: each entry is the prose before a block, its language, and its text.
pub fn blocks(page: &str) -> Vec<(&str, &str, &str)> {
    let parts: Vec<_> = page.split("```").collect();
    parts
        .chunks_exact(2)
        .filter_map(|pair| pair[1].split_once('\n').map(|(language, text)| (pair[0], language, text)))
        .collect()
}

fn words(command: &str) -> Vec<&str> {
    command.split(' ').skip(1).map(|word| word.trim_matches('\'')).collect()
}

/// Runs the `console` blocks of a page. An `mpst` block is saved under the file name that was last mentioned before it.
fn assert_transcripts(path: &str, run: impl Fn(&Folder, &[&str]) -> Ran) -> Folder {
    let (page, folder) = (std::fs::read_to_string(root().join(path)).unwrap(), Folder::with("empty", ""));
    let mut current = String::new();
    for (prose, language, text) in blocks(&page) {
        _ = writeln!(current, "{prose}```{language}");
        if language == "console" {
            for command in text.lines().filter_map(|line| line.strip_prefix("$ ")) {
                let ran = run(&folder, &words(command));
                _ = write!(current, "$ {command}\n{}{}", ran.stderr, ran.stdout);
            }
        } else {
            prose
                .split('`')
                .rfind(|word| word.ends_with(".mpst") && language == "mpst")
                .inspect(|name| folder.write(name, text));
            current.push_str(text);
        }
        current.push_str("```");
    }
    current.push_str(page.rsplit("```").next().unwrap());
    if std::env::var_os("TRESSE_BLESS").is_some() {
        std::fs::write(root().join(path), &current).unwrap();
    } else {
        assert!(current == page, "{path} should read:\n{current}");
    }
    folder
}

#[test]
fn the_tutorial_prints_what_it_shows() {
    let folder = assert_transcripts("docs/tutorial.md", Folder::run);
    assert!(folder.read("shop.svg").contains("<svg") && folder.read("shop.html").contains("<html"));
}

#[test]
fn the_readme_prints_what_it_shows() {
    assert_transcripts("README.md", |_, words| tresse(words));
}

#[test]
fn the_examples_of_the_language_and_the_theory_check() {
    for page in ["language", "composition", "behaviour", "claims", "theory"] {
        let page = std::fs::read_to_string(root().join(format!("docs/{page}.md"))).unwrap();
        for (_, _, source) in blocks(&page).into_iter().filter(|block| block.1 == "mpst") {
            assert_eq!(Folder::with("a.mpst", source).json(&["check", "a.mpst"]).codes(), [""; 0], "{source}");
        }
    }
}

#[test]
fn each_code_has_an_example_that_reports_it_and_a_fix_that_is_clean() {
    let page = std::fs::read_to_string(root().join("docs/diagnostics.md")).unwrap();
    for section in page.split("\n## ").skip(1) {
        let (code, folder) = (section.lines().next().unwrap(), Folder::with("empty", ""));
        let (failing, fixed) = section.split_once("\nFix: ").unwrap();
        for (part, expected) in [(failing, vec![code]), (fixed, Vec::new())] {
            let mut command = String::new();
            for (_, language, text) in blocks(part) {
                command =
                    if language == "sh" { text.trim().to_owned() } else { format!("tresse check example.{language}") };
                folder.write(&format!("example.{language}"), text);
            }
            let ran = folder.json(&words(&command));
            assert_eq!(
                if command.contains(" -o ") && ran.status == 0 { Vec::new() } else { ran.codes() },
                expected,
                "{part}"
            );
        }
        let explained = tresse(&["explain", code]).exits(0).stdout;
        assert!(
            section.lines().filter(|line| !line.starts_with("```")).all(|line| explained.contains(line)),
            "{explained}"
        );
    }
}

#[test]
fn every_link_leads_to_a_file_and_a_heading() {
    let pages = std::fs::read_dir(root().join("docs"))
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .filter(|path| path.is_file());
    for path in pages.chain([root().join("README.md")]) {
        let page = std::fs::read_to_string(&path).unwrap();
        let prose: String = page.split('`').step_by(2).collect();
        for link in
            prose.split("](").skip(1).filter_map(|rest| rest.split(')').next()).filter(|link| !link.starts_with("http"))
        {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { path.clone() } else { path.with_file_name(file) };
            let slug = |line: &str| {
                line.trim_start_matches(['#', ' '])
                    .to_lowercase()
                    .replace(' ', "-")
                    .replace(|c: char| !c.is_alphanumeric() && c != '-', "")
            };
            let has_heading = || {
                std::fs::read_to_string(&target)
                    .unwrap()
                    .lines()
                    .any(|line| line.starts_with('#') && slug(line) == anchor)
            };
            assert!(target.exists() && (anchor.is_empty() || has_heading()), "{} links to {link}", path.display());
        }
    }
}

#[test]
fn every_command_has_an_example_in_its_help_and_a_row_in_the_manual() {
    let (help, page) = (tresse(&["--help"]).stdout, std::fs::read_to_string(root().join("docs/commands.md")).unwrap());
    let listed = help.split("Commands:\n").nth(1).unwrap().split("\n\n").next().unwrap();
    let commands: Vec<_> = listed
        .lines()
        .filter_map(|line| line.strip_prefix("  ")?.split(' ').next())
        .filter(|name| !["", "help"].contains(name))
        .collect();
    assert_eq!(commands.len(), 19);
    for command in commands {
        assert!(
            tresse(&[command, "--help"]).exits(0).stdout.contains(&format!("Example: tresse {command}")),
            "{command}"
        );
        assert!(page.contains(&format!("\n| `{command}")), "{command}");
    }
}
