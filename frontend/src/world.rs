//! Everything that has been declared, in every module.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::arithmetic::Recogniser;
use crate::core::{
    ConId, Constructor, DataId, Datatype, Global, GlobalId, Index, ModuleId, Name, NumberShape,
    Program, Relevance, Term,
};
use crate::source::{Place, Source};
use crate::syntax::{Symbol, Symbols};

/// The module of `Bool`, `Unit` and `Sigma`, which every other imports.
pub(crate) const PRELUDE: ModuleId = ModuleId(0);

/// A datatype's parameters or a constructor's fields. Each step is under the fields before it,
/// and a constructor's are all under its datatype's parameters.
#[derive(Debug, Default)]
pub(crate) struct Telescope(pub(crate) Vec<Step>);

#[derive(Debug)]
pub(crate) enum Step {
    Field(Name, Relevance, Rc<Term>),
    Constraint(Rc<Term>, Rc<Term>, Place),
}

impl Telescope {
    pub(crate) fn fields(&self) -> impl Iterator<Item = (&Name, Relevance)> {
        self.0.iter().filter_map(|step| match step {
            Step::Field(name, relevance, _) => Some((name, *relevance)),
            Step::Constraint(..) => None,
        })
    }

    fn constraints(&self) -> impl Iterator<Item = Rc<str>> {
        self.0.iter().filter_map(|step| {
            let Step::Constraint(.., place) = step else { return None };
            let text = place.source.slice(place.span);
            let words: Vec<&str> = text[1..text.len() - 1].split_whitespace().collect();
            Some(words.join(" ").into())
        })
    }
}

/// What a top-level name stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Declared {
    Global(GlobalId),
    Data(DataId),
    Con(ConId),
}

/// What the checker knows of a datatype or constructor, beyond the core.
#[derive(Clone)]
pub(crate) struct Former {
    pub(crate) symbol: Symbol,
    pub(crate) telescope: Rc<Telescope>,
    /// Where the name is declared, unless it is predeclared.
    pub(crate) place: Option<Place>,
}

/// Where a global's name stands.
#[derive(Clone)]
pub(crate) struct GlobalPlaces {
    /// In the signature, if there is one.
    pub(crate) first: Place,
    pub(crate) definition: Option<Place>,
}

#[derive(Clone)]
pub(crate) struct Module {
    /// As its importers spell it.
    pub(crate) name: String,
    pub(crate) identity: String,
    pub(crate) bundled: bool,
    pub(crate) source: Option<Rc<Source>>,
    /// Its own declarations, in order.
    pub(crate) declared: Vec<(Symbol, Declared)>,
    /// The names in declarations that did not parse.
    pub(crate) broken: Vec<Symbol>,
    /// Nothing is known of its names.
    pub(crate) unreadable: bool,
}

impl Module {
    pub(crate) fn new(name: &str, identity: &str, bundled: bool) -> Module {
        let (name, identity) = (name.to_owned(), identity.to_owned());
        let (source, declared, broken, unreadable) = Default::default();
        Module { name, identity, bundled, source, declared, broken, unreadable }
    }
}

#[derive(Clone, Default)]
pub(crate) struct World {
    pub(crate) program: Program,
    pub(crate) symbols: Symbols,
    pub(crate) modules: Vec<Module>,
    pub(crate) recogniser: Recogniser,
    datatypes: Vec<Former>,
    constructors: Vec<Former>,
    globals: Vec<GlobalPlaces>,
    constructors_by_name: FxHashMap<(DataId, Symbol), ConId>,
    constructor_names: FxHashSet<Symbol>,
}

impl World {
    pub(crate) fn with_prelude() -> World {
        let mut world = World::default();
        world.add_module(Module::new("", "", false));
        let field = |name: &str, ty| Step::Field(name.into(), Relevance::Relevant, ty);
        let var = |index| Rc::new(Term::Var(Index(index)));
        let family = Term::Pi("_".into(), Relevance::Relevant, var(0), Rc::new(Term::Type));
        let parameters = vec![field("A", Rc::new(Term::Type)), field("B", Rc::new(family))];
        let second = Term::App(var(1), Relevance::Relevant, var(0));
        let components = vec![field("x", var(1)), field("_", Rc::new(second))];
        for (name, parameters, constructors) in [
            ("Bool", vec![], vec![("False", vec![]), ("True", vec![])]),
            ("Unit", vec![], vec![("()", vec![])]),
            ("Sigma", parameters, vec![("Prod", components)]),
        ] {
            let former = |world: &mut World, name, steps| {
                let telescope = Rc::new(Telescope(steps));
                Former { symbol: world.symbols.intern(name), telescope, place: None }
            };
            let datatype = former(&mut world, name, parameters);
            let datatype = world.add_datatype(PRELUDE, datatype);
            for (name, fields) in constructors {
                let constructor = former(&mut world, name, fields);
                world.add_constructor(datatype, constructor);
            }
        }
        world
    }

    pub(crate) fn add_module(&mut self, module: Module) -> ModuleId {
        self.modules.push(module);
        ModuleId(self.modules.len() as u32 - 1)
    }

    pub(crate) fn module(&self, id: ModuleId) -> &Module {
        &self.modules[id.0 as usize]
    }

    pub(crate) fn module_mut(&mut self, id: ModuleId) -> &mut Module {
        &mut self.modules[id.0 as usize]
    }

    pub(crate) fn add_datatype(&mut self, module: ModuleId, former: Former) -> DataId {
        let id = DataId(self.datatypes.len() as u32);
        let name = self.symbols[former.symbol].clone();
        let datatype = Datatype { name, module, constructors: Vec::new(), number_shape: None };
        self.program.datatypes.push(datatype);
        self.module_mut(module).declared.push((former.symbol, Declared::Data(id)));
        self.datatypes.push(former);
        id
    }

    pub(crate) fn add_constructor(&mut self, datatype: DataId, former: Former) -> ConId {
        let id = ConId(self.constructors.len() as u32);
        self.program.constructors.push(Constructor {
            name: self.symbols[former.symbol].clone(),
            datatype,
            fields: former.telescope.fields().map(|field| (field.0.clone(), field.1)).collect(),
            constraints: former.telescope.constraints().collect(),
        });
        self.program.datatypes[datatype.0 as usize].constructors.push(id);
        let module = self.program[datatype].module;
        self.module_mut(module).declared.push((former.symbol, Declared::Con(id)));
        self.constructors_by_name.insert((datatype, former.symbol), id);
        self.constructor_names.insert(former.symbol);
        self.constructors.push(former);
        id
    }

    pub(crate) fn add_global(
        &mut self,
        module: ModuleId,
        symbol: Symbol,
        ty: Rc<Term>,
        place: Place,
    ) -> GlobalId {
        let id = GlobalId(self.globals.len() as u32);
        let name = self.symbols[symbol].clone();
        self.program.globals.push(Global { name, module, ty, body: None });
        self.module_mut(module).declared.push((symbol, Declared::Global(id)));
        self.globals.push(GlobalPlaces { first: place, definition: None });
        id
    }

    pub(crate) fn define_global(&mut self, id: GlobalId, body: Rc<Term>, place: Place) {
        self.program.globals[id.0 as usize].body = Some(body);
        self.globals[id.0 as usize].definition = Some(place);
    }

    pub(crate) fn datatype(&self, id: DataId) -> &Former {
        &self.datatypes[id.0 as usize]
    }

    pub(crate) fn constructor(&self, id: ConId) -> &Former {
        &self.constructors[id.0 as usize]
    }

    pub(crate) fn global(&self, id: GlobalId) -> &GlobalPlaces {
        &self.globals[id.0 as usize]
    }

    pub(crate) fn constructor_named(&self, datatype: DataId, name: Symbol) -> Option<ConId> {
        self.constructors_by_name.get(&(datatype, name)).copied()
    }

    /// Whether some module has a constructor of this name.
    pub(crate) fn is_constructor_name(&self, name: Symbol) -> bool {
        self.constructor_names.contains(&name)
    }

    /// The first module that declares a name.
    pub(crate) fn declarer(&self, name: Symbol) -> Option<ModuleId> {
        let declares = |module: &Module| module.declared.iter().any(|it| it.0 == name);
        self.modules.iter().position(declares).map(|position| ModuleId(position as u32))
    }

    pub(crate) fn home(&self, declared: Declared) -> ModuleId {
        match declared {
            Declared::Global(id) => self.program[id].module,
            Declared::Data(id) => self.program[id].module,
            Declared::Con(id) => self.program[self.program[id].datatype].module,
        }
    }

    pub(crate) fn name(&self, declared: Declared) -> &Name {
        match declared {
            Declared::Global(id) => &self.program[id].name,
            Declared::Data(id) => &self.program[id].name,
            Declared::Con(id) => &self.program[id].name,
        }
    }

    /// The value that a word on the command line stands for.
    pub(crate) fn read_argument(&self, word: &str, datatype: DataId) -> Option<Term> {
        if self.compact_shape(datatype).is_some() {
            return word.parse().ok().map(|number| Term::Numeral(datatype, number));
        }
        Some(Term::Con(self.constructor_named(datatype, self.symbols.get(word)?)?, Box::new([])))
    }

    pub(crate) fn place(&self, declared: Declared) -> Option<Place> {
        match declared {
            Declared::Global(id) => Some(self.global(id).first.clone()),
            Declared::Data(id) => self.datatype(id).place.clone(),
            Declared::Con(id) => self.constructor(id).place.clone(),
        }
    }

    /// Whether the constructor has neither a bracketed field nor a constraint.
    pub(crate) fn is_plain(&self, id: ConId) -> bool {
        let Constructor { fields, constraints, .. } = &self.program[id];
        constraints.is_empty() && fields.iter().all(|field| field.1 == Relevance::Relevant)
    }

    /// The shape of a datatype whose values the checker may hold as compact numbers.
    pub(crate) fn compact_shape(&self, id: DataId) -> Option<NumberShape> {
        let shape = self.program[id].number_shape?;
        (self.is_plain(shape.zero) && self.is_plain(shape.succ)).then_some(shape)
    }
}
