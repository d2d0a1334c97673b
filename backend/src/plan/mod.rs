//! Closure conversion: splits a program into units of code, and lays out its static data.
//!
//! With the plan made, each unit can be compiled on its own, on any thread.

mod constants;
mod data;
mod liveness;
mod table;

use std::ops::Range;

use pi_erase::ir::{Block, Body, ConId, GlobalId, Program, Var};
use pi_runtime::image::Constants;
use pi_runtime::layout::WORD_BYTES;
use rustc_hash::{FxHashMap, FxHashSet};

pub(crate) use self::data::{Data, Static};
use self::liveness::Analysis;
pub(crate) use self::liveness::{BlockKey, Deaths, Local};
use self::table::Table;
pub(crate) use self::table::WIDEST_APPLICATION;

/// A position in [`Plan::units`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct UnitId(pub(crate) u32);

/// One function of machine code.
pub(crate) struct Unit<'a> {
    /// Unique in the program.
    pub(crate) name: String,
    pub(crate) code: Code<'a>,
    /// Those that it may use.
    constants: Constants,
}

pub(crate) enum Code<'a> {
    Function { id: GlobalId, parameters: &'a [Var], results: usize, body: &'a Block },
    Lambda { parameters: &'a [Var], body: &'a Block },
    Thunk(&'a Block),
    Stub(Stub),
}

/// Code that is not from the source.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Stub {
    /// The way in from the runtime.
    Enter,
    /// The way out to the runtime.
    Serve,
    /// Stands in for the code of a thunk while that runs.
    Loop,
    /// Calls a function on the program's arguments.
    Output(GlobalId),
    /// Applies a function to too few arguments, giving a closure of the given row.
    Partial { given: usize, row: u32 },
    /// The code of such a closure.
    Resume { held: usize, missing: usize },
    /// Applies a function to too many arguments.
    Excess { arity: usize, given: usize },
}

/// How to make a lambda or a thunk.
pub(crate) struct Closure {
    pub(crate) captures: Vec<Local>,
    /// Its index in the code table.
    pub(crate) row: u32,
    /// A lambda that captures nothing is made once, in the data.
    pub(crate) shared: Option<Static>,
}

pub(crate) struct Constructor {
    pub(crate) family: Range<u32>,
    pub(crate) has_fields: bool,
}

pub(crate) struct Plan<'a> {
    pub(crate) units: Vec<Unit<'a>>,
    pub(crate) data: Data,
    /// Where the code table starts in the data.
    pub(crate) table: usize,
    /// The index in the code table of each output.
    pub(crate) outputs: Vec<u32>,
    pub(crate) constructors: Vec<Constructor>,
    /// The code of each definition that has any.
    definitions: Vec<Option<UnitId>>,
    closures: FxHashMap<BlockKey, Closure>,
    deaths: FxHashMap<BlockKey, Deaths>,
}

/// The units so far.
#[derive(Default)]
struct Units<'a> {
    list: Vec<Unit<'a>>,
    stubs: FxHashMap<Stub, UnitId>,
    uses_of_name: FxHashMap<String, usize>,
}

impl<'a> Units<'a> {
    fn add(&mut self, stem: &str, code: Code<'a>, constants: Constants) -> UnitId {
        let mut name = stem.to_owned();
        while self.uses_of_name.contains_key(&name) {
            let uses = self.uses_of_name.entry(stem.to_owned()).or_default();
            *uses += 1;
            name = format!("{stem}.{uses}");
        }
        self.uses_of_name.insert(name.clone(), 1);
        self.list.push(Unit { name, code, constants });
        UnitId(self.list.len() as u32 - 1)
    }

    fn stub(&mut self, stub: Stub) -> UnitId {
        if let Some(&unit) = self.stubs.get(&stub) {
            return unit;
        }
        let name = match stub {
            Stub::Enter => "pi.enter".into(),
            Stub::Serve => "pi.serve".into(),
            Stub::Loop => "pi.loop".into(),
            Stub::Output(_) => "pi.output".into(),
            Stub::Partial { given, .. } => format!("pi.partial{given}"),
            Stub::Resume { held, missing } => format!("pi.resume{held}_{missing}"),
            Stub::Excess { arity, given } => format!("pi.excess{arity}_{given}"),
        };
        let unit = self.add(&name, Code::Stub(stub), 0);
        self.stubs.insert(stub, unit);
        unit
    }
}

impl<'a> Plan<'a> {
    pub(crate) const ENTER: UnitId = UnitId(0);
    pub(crate) const SERVE: UnitId = UnitId(1);

    pub(crate) fn new(program: &'a Program) -> Plan<'a> {
        let mut units = Units::default();
        let _ = [Stub::Enter, Stub::Serve].map(|stub| units.stub(stub));
        let mut analysis = Analysis::new(constants::reached(program));
        let (definitions, closure_units) = split(program, &mut analysis, &mut units);
        let widest_function = units.list.iter().map(|unit| unit.code.arity()).max().unwrap_or(0);

        let mut data = Data::new(program, widest_function);
        let mut table = Table::new(analysis.widest_application, &mut units);
        let mentioned: FxHashSet<_> = analysis.mentioned.into_iter().collect();
        data.define_globals(program, &analysis.reached, |id| {
            let unit = definitions[id.0 as usize]?;
            let needed =
                mentioned.contains(&id) || matches!(program.definition(id).body, Body::Constant(_));
            needed.then(|| table.row(unit, &units))
        });
        let mut closures = FxHashMap::default();
        for (closure, unit) in analysis.closures.into_iter().zip(closure_units) {
            let row = table.row(unit, &units);
            let is_shared = closure.captures.is_empty() && !closure.parameters.is_empty();
            let shared =
                is_shared.then(|| data.function(row, units.list[unit.0 as usize].constants));
            let planned = Closure { captures: closure.captures, row, shared };
            closures.insert(BlockKey::of(closure.body), planned);
        }
        let outputs = program.entry.outputs.iter().map(|output| {
            let unit = units.stub(Stub::Output(output.function));
            units.list[unit.0 as usize].constants = analysis.reached[output.function.0 as usize];
            table.row(unit, &units)
        });
        let outputs = outputs.collect();
        let table = data.append(table.finish(&mut units)) + WORD_BYTES;

        let constructors = program.constructors.iter();
        let constructors = constructors
            .map(|it| Constructor { family: it.family.clone(), has_fields: !it.fields.is_empty() })
            .collect();
        let deaths = analysis.deaths;
        Plan {
            units: units.list,
            data,
            table,
            outputs,
            constructors,
            definitions,
            closures,
            deaths,
        }
    }

    pub(crate) fn unit(&self, id: UnitId) -> &Unit<'a> {
        &self.units[id.0 as usize]
    }

    pub(crate) fn function(&self, id: GlobalId) -> UnitId {
        self.definitions[id.0 as usize].expect("only a function is called")
    }

    pub(crate) fn closure(&self, body: &Block) -> &Closure {
        &self.closures[&BlockKey::of(body)]
    }

    /// Nothing, if this is the body of a top-level constant.
    pub(crate) fn captures(&self, body: &Block) -> &[Local] {
        self.closures.get(&BlockKey::of(body)).map_or(&[], |closure| &closure.captures)
    }

    pub(crate) fn deaths(&self, block: &Block) -> &Deaths {
        &self.deaths[&BlockKey::of(block)]
    }

    pub(crate) fn constructor(&self, id: ConId) -> &Constructor {
        &self.constructors[id.0 as usize]
    }
}

/// Makes a unit of each definition that has code, and of each closure, in the analysis's order.
fn split<'a>(
    program: &'a Program,
    analysis: &mut Analysis<'a>,
    units: &mut Units<'a>,
) -> (Vec<Option<UnitId>>, Vec<UnitId>) {
    let (mut definitions, mut closures) = (Vec::new(), Vec::new());
    for (position, definition) in program.definitions.iter().enumerate() {
        let code = match &definition.body {
            Body::Function(function) => {
                let (parameters, body) = (&function.parameters[..], &function.body);
                let id = GlobalId(position as u32);
                Some((
                    Code::Function { id, parameters, results: function.results, body },
                    analysis.definition(parameters, body),
                ))
            }
            Body::Constant(body) => Some((Code::Thunk(body), analysis.definition(&[], body))),
            Body::Data(_, fields) => {
                analysis.mentioned.extend(fields.iter().filter_map(constants::global));
                None
            }
            Body::Big(_) => None,
        };
        definitions
            .push(code.map(|(code, constants)| units.add(&definition.name, code, constants)));
        for &liveness::Closure { parameters, body, constants, .. } in
            &analysis.closures[closures.len()..]
        {
            let (kind, code) = match parameters {
                [] => ("thunk", Code::Thunk(body)),
                _ => ("lambda", Code::Lambda { parameters, body }),
            };
            closures.push(units.add(&format!("{}.{kind}", definition.name), code, constants));
        }
    }
    (definitions, closures)
}

impl Code<'_> {
    /// How many arguments it takes as a function value.
    pub(crate) fn arity(&self) -> usize {
        match self {
            Code::Function { parameters, .. } | Code::Lambda { parameters, .. } => parameters.len(),
            Code::Stub(Stub::Resume { missing, .. }) => *missing,
            Code::Thunk(_) | Code::Stub(_) => 0,
        }
    }

    pub(crate) fn results(&self) -> usize {
        if let Code::Function { results, .. } = self { *results } else { 1 }
    }

    pub(crate) fn is_from_source(&self) -> bool {
        !matches!(self, Code::Stub(_))
    }
}
