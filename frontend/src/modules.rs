//! Loads a file's imports, and checks each module after those that it imports.

use std::rc::Rc;

use bumpalo::Bump;
use rustc_hash::FxHashMap;

use crate::core::ModuleId;
use crate::diagnostic::{Diagnostic, Kind};
use crate::elaborate::Checker;
use crate::evaluate::Limits;
use crate::loader::{File, LoadError, Loader};
use crate::scope::Scope;
use crate::source::{Place, Source};
use crate::syntax::Parser;
use crate::syntax::tree::{Item, ItemKind};
use crate::world::{Module, World};

/// An `import`, with the module that it found.
#[derive(Clone)]
pub(crate) struct Import {
    pub(crate) place: Place,
    pub(crate) module: Option<ModuleId>,
}

/// A module that has been parsed and not yet checked.
struct Parsed<'s> {
    file: File,
    source: Rc<Source>,
    items: Vec<Item<'s>>,
    imports: Vec<Import>,
    diagnostics: Vec<Diagnostic>,
}

/// The modules that one input needs, and that had not been loaded before.
pub(crate) struct Modules<'m, 's> {
    world: &'m mut World,
    loader: &'m mut dyn Loader,
    arena: &'s Bump,
    /// The id of the first, after which the others follow.
    first: u32,
    parsed: Vec<Parsed<'s>>,
    by_identity: FxHashMap<String, ModuleId>,
}

/// The file at the root of a program, ready to be checked.
pub(crate) struct Root<'s> {
    pub(crate) scope: Scope,
    pub(crate) source: Rc<Source>,
    pub(crate) items: Vec<Item<'s>>,
    pub(crate) imports: Vec<Import>,
    /// Its own so far.
    pub(crate) diagnostics: Vec<Diagnostic>,
}

impl<'m, 's> Modules<'m, 's> {
    pub(crate) fn new(world: &'m mut World, loader: &'m mut dyn Loader, arena: &'s Bump) -> Self {
        let known = (0..).map(ModuleId).zip(&world.modules).filter(|it| it.1.source.is_some());
        let by_identity = known.map(|(id, module)| (module.identity.clone(), id)).collect();
        Modules {
            first: world.modules.len() as u32,
            world,
            loader,
            arena,
            parsed: Vec::new(),
            by_identity,
        }
    }

    /// Parses a file, and checks all that it imports.
    pub(crate) fn root(
        mut self,
        file: File,
        limits: &mut Limits,
        report: &mut Vec<Diagnostic>,
    ) -> Root<'s> {
        let name = file.path.rsplit(['/', '\\']).next().unwrap_or_default();
        let name = name.trim_end_matches(".pi").to_owned();
        let id = self.parse(&name, file);
        let order = self.check_all(Some(id), limits, report);
        let Parsed { source, items, imports, diagnostics, .. } = self.parsed.swap_remove(0);
        let mut scope = Scope::new(self.world, id);
        bring(&mut scope, self.world, &imports, &order);
        Root { scope, source, items, imports, diagnostics }
    }

    /// Checks the modules that some input at the prompt imports, and brings them into scope.
    pub(crate) fn for_prompt(
        mut self,
        (source, items): (&Rc<Source>, &[Item<'_>]),
        importer: Option<&File>,
        scope: &mut Scope,
        limits: &mut Limits,
        report: &mut Vec<Diagnostic>,
    ) {
        let imports = self.load_imports(source, items, importer, report);
        self.check_all(None, limits, report);
        bring(scope, self.world, &imports, &FxHashMap::default());
    }

    fn parse(&mut self, name: &str, mut file: File) -> ModuleId {
        let source = Source::decode(&file.path, std::mem::take(&mut file.bytes));
        let mut diagnostics = Vec::new();
        let items =
            Parser::new(&source, &mut self.world.symbols, self.arena, &mut diagnostics).module();
        let module = Module::new(name, &file.identity, file.bundled);
        let id = self.world.add_module(Module {
            source: Some(source.clone()),
            unreadable: items.is_none(),
            ..module
        });
        self.by_identity.insert(file.identity.clone(), id);
        self.parsed.push(Parsed {
            file,
            source,
            items: items.unwrap_or_default(),
            imports: Vec::new(),
            diagnostics,
        });
        id
    }

    fn load_imports(
        &mut self,
        source: &Rc<Source>,
        items: &[Item<'_>],
        importer: Option<&File>,
        report: &mut Vec<Diagnostic>,
    ) -> Vec<Import> {
        let mut imports = Vec::new();
        for item in items {
            let ItemKind::Import(ident) = item.kind else { continue };
            let (name, place) = (source.slice(ident.span), source.place(ident.span));
            let module = match self.loader.load(name, importer) {
                Ok(file) => Some(
                    self.by_identity
                        .get(&file.identity)
                        .copied()
                        .unwrap_or_else(|| self.parse(name, file)),
                ),
                Err(error) => {
                    report.push(load_error(name, place.clone(), error));
                    None
                }
            };
            imports.push(Import { place, module });
        }
        imports
    }

    /// Loads and checks every module but the root, and gives the position of each in that order.
    fn check_all(
        &mut self,
        root: Option<ModuleId>,
        limits: &mut Limits,
        report: &mut Vec<Diagnostic>,
    ) -> FxHashMap<ModuleId, usize> {
        let mut next = 0;
        while let Some(Parsed { file, source, items, diagnostics, .. }) = self.parsed.get_mut(next)
        {
            let (file, source) = (file.clone(), source.clone());
            let (items, mut diagnostics) = (std::mem::take(items), std::mem::take(diagnostics));
            let imports = self.load_imports(&source, &items, Some(&file), &mut diagnostics);
            self.parsed[next] = Parsed { file, source, items, imports, diagnostics };
            next += 1;
        }
        // The search from the root blames a cycle on the import that closes it. Then the order is
        // by name, which settles which of two imported definitions of one name is meant.
        self.postorder((0..self.parsed.len()).collect());
        let mut by_name: Vec<usize> = (0..self.parsed.len()).collect();
        by_name.sort_by_key(|&at| &self.world.modules[self.first as usize + at].name);
        let order = self.postorder(by_name);
        let id = |at: usize| ModuleId(self.first + at as u32);
        let positions =
            order.iter().enumerate().map(|(position, &at)| (id(at), position)).collect();
        for at in order.into_iter().filter(|&at| Some(id(at)) != root) {
            let Parsed { source, items, imports, diagnostics, .. } = &mut self.parsed[at];
            let scope = &mut Scope::new(self.world, id(at));
            bring(scope, self.world, imports, &positions);
            if !limits.is_cancelled() {
                Checker { world: self.world, scope, source, diagnostics, index: None, limits }
                    .declarations(items);
            }
            report.extend(in_source_order(std::mem::take(diagnostics)));
        }
        positions
    }

    /// The modules, each after its imports. An import that closes a cycle is reported and dropped.
    fn postorder(&mut self, starts: Vec<usize>) -> Vec<usize> {
        let (mut order, mut seen) = (Vec::new(), vec![false; self.parsed.len()]);
        let mut is_open = seen.clone();
        for start in starts {
            // Each module on the path, with the number of its imports that have been followed.
            let mut path = if seen[start] { Vec::new() } else { vec![(start, 0)] };
            while let Some((at, followed)) = path.pop() {
                let import = self.parsed[at].imports.get(followed);
                (seen[at], is_open[at]) = (true, import.is_some());
                let Some(import) = import else {
                    order.push(at);
                    continue;
                };
                path.push((at, followed + 1));
                match import
                    .module
                    .and_then(|id| id.0.checked_sub(self.first))
                    .map(|it| it as usize)
                {
                    Some(target) if is_open[target] => self.break_cycle(&path, target),
                    Some(target) if !seen[target] => path.push((target, 0)),
                    _ => {}
                }
            }
        }
        order
    }

    fn break_cycle(&mut self, path: &[(usize, usize)], target: usize) {
        let cycle = &path[path.iter().position(|step| step.0 == target).unwrap_or(0)..];
        let Some(&(last, followed)) = cycle.last() else { return };
        let name = |at: usize| format!("`{}`", self.world.modules[self.first as usize + at].name);
        let place = self.parsed[last].imports[followed - 1].place.clone();
        let diagnostic = if last == target {
            Diagnostic::new(Kind::ImportCycle, place, format!("{} imports itself", name(last)))
                .hint("a file hides the library's module of the same name; rename the file to import that")
        } else {
            let names: Vec<String> = cycle.iter().map(|step| name(step.0)).collect();
            Diagnostic::new(Kind::ImportCycle, place, "these modules import each other")
                .note(format!("{} imports {}", name(last), names.join(", which imports ")))
                .hint("move what they share into a module of its own")
        };
        self.parsed[last].imports[followed - 1].module = None;
        self.parsed[last].diagnostics.push(diagnostic);
    }
}

/// Brings imported modules into scope: the library's first, then in the order of checking.
fn bring(scope: &mut Scope, world: &World, imports: &[Import], order: &FxHashMap<ModuleId, usize>) {
    let mut modules: Vec<ModuleId> = imports.iter().filter_map(|import| import.module).collect();
    scope.incomplete |= modules.len() < imports.len();
    modules.sort_by_key(|id| (!world.module(*id).bundled, order.get(id)));
    modules.into_iter().for_each(|module| scope.import(world, module));
}

/// Sorts the diagnostics of one source.
pub(crate) fn in_source_order(mut diagnostics: Vec<Diagnostic>) -> Vec<Diagnostic> {
    diagnostics.sort_by_key(|diagnostic| diagnostic.primary.place.span.start);
    diagnostics
}

fn load_error(name: &str, place: Place, error: LoadError) -> Diagnostic {
    match error {
        LoadError::Missing { searched, hint } => {
            Diagnostic::new(Kind::MissingModule, place, format!("cannot find the module `{name}`"))
                .note(format!("the places searched are\n{}", searched.join("\n")))
                .hint_if(hint)
        }
        LoadError::Unreadable { path, reason } => {
            Diagnostic::new(Kind::UnreadableModule, place, format!("cannot read `{path}`"))
                .label(reason)
        }
    }
}
