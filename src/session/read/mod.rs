//! From the syntax trees of each protocol language to one [`super::program::Program`].

mod calls;
mod draft;
mod foreign;
mod idle;
mod interleave;
mod kmc;
mod malformed;
mod mpst;
mod mpstk;
mod names;
mod options;
mod resolve;
mod scribble;
mod set_aside;
#[cfg(test)]
mod tests;

pub(crate) use draft::Draft;
pub(crate) use idle::{IdleList, Listed};
use malformed::Summands;
pub(crate) use options::Overrides;
pub(crate) use set_aside::SetAside;

use crate::diagnostic::{SourceFile, Sources};
use crate::limit::Limits;
use crate::syntax::foreign::TokenCount;
use crate::syntax::imports::Imports;
use crate::syntax::language::Language;

/// About how much text makes one node and one edge.
pub(crate) const BYTES_PER_STEP: usize = 8;

/// What reading depends on besides the files.
#[derive(Clone, Default)]
pub(crate) struct Settings {
    pub overrides: Overrides,
    /// `--set`: the values that constants have instead of their own.
    pub constants: Vec<(String, u64)>,
    /// `--idle`, in place of each file's `option idle`.
    pub idle: Vec<Listed>,
    pub imports: Imports,
}

/// What the readers of other tools' languages share while one document is read.
struct Reading<'a> {
    settings: &'a Settings,
    limits: &'a Limits,
    sources: &'a mut Sources,
    tokens: TokenCount,
}

/// Adds the declarations of `files`, which are among `sources`, to `draft`, and the files that they import to `sources`.
pub(crate) fn read(
    files: &[(&SourceFile, Language)],
    settings: &Settings,
    sources: &mut Sources,
    draft: &mut Draft,
    limits: &Limits,
) {
    // Only `.mpst` can refer to the other languages, so it comes last.
    let reading = &mut Reading { settings, limits, sources, tokens: TokenCount::default() };
    for &(file, language) in files {
        match language {
            Language::Scribble | Language::Nuscr => scribble::read(file, language, reading, draft),
            Language::MpstkGlobal => mpstk::read_global(file, reading, draft),
            Language::MpstkContext => mpstk::read_context(file, reading, draft),
            Language::Kmc => kmc::read(file, reading, draft),
            _ => {}
        }
    }
    let own: Vec<_> = files.iter().filter(|file| file.1 == Language::Mpst).map(|file| file.0).collect();
    mpst::read(&own, settings, draft, limits);
    idle::apply(draft, settings.idle.clone(), |_| true);
}
