//! Closure conversion: splits a program into units of code, and lays out its static data.
//!
//! With the plan made, each unit can be compiled on its own, on any thread.

mod callees;
mod constants;
mod data;
mod liveness;
mod table;

use std::ops::Range;

use pi_erase::ir::{Block, Body, ConId, GlobalId, Op, Program, Var};
use pi_runtime::image::Constants;
use pi_runtime::layout::WORD_BYTES;
use rustc_hash::{FxHashMap, FxHashSet};

use self::callees::{Guess, Source};
pub(crate) use self::data::{Data, Static};
use self::liveness::Analysis;
pub(crate) use self::liveness::{Deaths, Local};
use self::table::Table;

/// A call site tests for at most this many callees itself. With more, it shares a stub.
const MOST_INLINE_CALLEES: usize = 3;

/// Identifies a block or an operation by where it lies in the program.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Key(usize);

impl Key {
    fn of(block: &Block) -> Key {
        Key(std::ptr::from_ref(block).addr())
    }

    fn of_op(op: &Op) -> Key {
        Key(std::ptr::from_ref(op).addr())
    }
}

/// A position in [`Plan::units`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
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
    /// Makes the call at this position in [`Plan::shared_calls`].
    Dispatch(usize),
}

/// A call of a function value, or of a thunk if it has no arguments.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Call {
    pub(crate) arguments: usize,
    /// The rows of the code table that it is likely to run, in order.
    pub(crate) likely: Vec<u32>,
    /// The stub that tests for them, if it is not done in place.
    pub(crate) stub: Option<UnitId>,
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
    pub(crate) shared_calls: Vec<Call>,
    /// For each force and application.
    calls: FxHashMap<Key, Vec<Call>>,
    /// The code of each definition that has any.
    definitions: Vec<Option<UnitId>>,
    closures: FxHashMap<Key, Closure>,
    deaths: FxHashMap<Key, Deaths>,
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
            Stub::Dispatch(_) => "pi.dispatch".into(),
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
        let mut rows = FxHashMap::default();
        data.define_globals(program, &analysis.reached, |id| {
            let unit = definitions[id.0 as usize]?;
            let needed =
                mentioned.contains(&id) || matches!(program.definition(id).body, Body::Constant(_));
            needed.then(|| *rows.entry(id).or_insert(table.row(unit, &units)))
        });
        let mut closures = FxHashMap::default();
        for (closure, unit) in analysis.closures.into_iter().zip(closure_units) {
            let row = table.row(unit, &units);
            let is_shared = closure.captures.is_empty() && !closure.parameters.is_empty();
            let shared =
                is_shared.then(|| data.function(row, units.list[unit.0 as usize].constants));
            let planned = Closure { captures: closure.captures, row, shared };
            closures.insert(Key::of(closure.body), planned);
        }
        let outputs = program.entry.outputs.iter().map(|output| {
            let unit = units.stub(Stub::Output(output.function));
            units.list[unit.0 as usize].constants = analysis.reached[output.function.0 as usize];
            table.row(unit, &units)
        });
        let outputs = outputs.collect();
        let table = data.append(table.finish(&mut units)) + WORD_BYTES;

        let (calls, shared_calls) = plan_calls(program, &mut units, |source| match source {
            Source::Definition(id) => rows[&id],
            Source::Closure(body) => closures[&body].row,
        });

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
            shared_calls,
            calls,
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

    /// The calls that make up a force or an application.
    pub(crate) fn calls(&self, op: &Op) -> &[Call] {
        &self.calls[&Key::of_op(op)]
    }

    /// The code in a column of a row of the code table.
    pub(crate) fn code(&self, row: u32, column: usize) -> UnitId {
        match self.data.words[self.table / WORD_BYTES + row as usize + column] {
            Static::Code(unit) => unit,
            _ => unreachable!("the row has this column"),
        }
    }

    pub(crate) fn closure(&self, body: &Block) -> &Closure {
        &self.closures[&Key::of(body)]
    }

    /// Nothing, if this is the body of a top-level constant.
    pub(crate) fn captures(&self, body: &Block) -> &[Local] {
        self.closures.get(&Key::of(body)).map_or(&[], |closure| &closure.captures)
    }

    pub(crate) fn deaths(&self, block: &Block) -> &Deaths {
        &self.deaths[&Key::of(block)]
    }

    pub(crate) fn constructor(&self, id: ConId) -> &Constructor {
        &self.constructors[id.0 as usize]
    }
}

/// The calls of each force and application, and those that stubs make.
fn plan_calls(
    program: &Program,
    units: &mut Units<'_>,
    row: impl Fn(Source) -> u32,
) -> (FxHashMap<Key, Vec<Call>>, Vec<Call>) {
    let (mut shared, mut stubs) = (Vec::new(), FxHashMap::default());
    let mut plan = |Guess { arguments, callees }| {
        let mut call =
            Call { arguments, likely: callees.into_iter().map(&row).collect(), stub: None };
        call.likely.sort_unstable();
        if call.likely.len() > MOST_INLINE_CALLEES {
            call.stub = Some(*stubs.entry(call.clone()).or_insert_with(|| {
                shared.push(call.clone());
                units.stub(Stub::Dispatch(shared.len() - 1))
            }));
        }
        call
    };
    let sites = callees::guess(program).into_iter();
    let calls =
        sites.map(|(op, guesses)| (op, guesses.into_iter().map(&mut plan).collect())).collect();
    (calls, shared)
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
