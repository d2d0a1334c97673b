//! Finds the `import` that an unknown name lacks, among the modules that were never loaded.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::diagnostic::{Diagnostic, Kind, listed};
use crate::loader::{File, Loader};
use crate::source::Source;
use crate::syntax::{self, Symbols};
use crate::world::World;

/// Only so many errors get the hint, since each may cost a search for a file.
const MAX_SEARCHES: usize = 100;

/// Gives a hint to each unknown name that the library, or a module of that same name, declares.
pub(crate) fn suggest_imports(
    diagnostics: &mut [Diagnostic],
    world: &World,
    loader: &mut dyn Loader,
    importer: Option<&File>,
) {
    let mut contents: FxHashMap<String, FxHashSet<String>> = FxHashMap::default();
    let unknown = diagnostics.iter_mut().filter(|it| it.kind == Kind::UnknownName);
    for diagnostic in unknown.take(MAX_SEARCHES) {
        let place = &diagnostic.primary.place;
        let name = place.source.slice(place.span);
        // The elaborator has explained `Nat`, and every name that a loaded module declares.
        if matches!(name, "Nat" | "Zero" | "Succ")
            || world.symbols.get(name).is_some_and(|symbol| world.declarer(symbol).is_some())
        {
            continue;
        }
        let library = loader.library();
        let mut declares = |module: &String| {
            let load = || loader.load(module, importer).map(declared_names).unwrap_or_default();
            contents.entry(module.clone()).or_insert_with(load).contains(name)
        };
        let mut homes: Vec<String> =
            Some(name.to_owned()).filter(&mut declares).into_iter().collect();
        if homes.is_empty() {
            homes.extend(library.into_iter().filter(declares));
        }
        let imports: Vec<String> = homes.iter().map(|it| format!("`import {it}`")).collect();
        if !imports.is_empty() {
            diagnostic.hint = Some(format!("add {}", listed(&imports, "or")));
        }
    }
}

fn declared_names(file: File) -> FxHashSet<String> {
    let (source, mut symbols) = (Source::decode(&file.path, file.bytes), Symbols::default());
    let announced = syntax::announced(&source, &mut symbols);
    announced.iter().map(|it| source.slice(it.name.span).to_owned()).collect()
}
