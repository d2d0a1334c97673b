//! Closure conversion: splits a program into units of code, and lays out its static data.
//!
//! With the plan made, each unit can be compiled on its own, on any thread.

mod callees;
mod calls;
mod constants;
mod counters;
mod data;
mod liveness;
mod origins;
pub(crate) mod shapes;
mod table;
mod tags;
mod units;

use std::ops::Range;

use pi_erase::ir::{Block, Body, ConId, GlobalId, Op, Program};

use pi_runtime::layout::WORD_BYTES;
use rustc_hash::{FxHashMap, FxHashSet};

use self::callees::Source;
pub(crate) use self::calls::Call;
use self::calls::Calls;
pub(crate) use self::counters::{Counter, counters};
pub(crate) use self::data::{Data, Static};
use self::liveness::Analysis;
pub(crate) use self::liveness::{Deaths, Local};
pub(crate) use self::origins::Origins;
use self::table::Table;
use self::units::Units;
pub(crate) use self::units::{Code, Stub, Unit, UnitId};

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
    /// Those of [`Stub::Reply`] and [`Stub::Unread`], if the output is a dialogue.
    pub(crate) dialogue: Option<[u32; 2]>,
    pub(crate) constructors: Vec<Constructor>,
    pub(crate) calls: Calls,
    /// Present if the code is to be profiled.
    pub(crate) origins: Option<Origins<'a>>,
    /// The code of each definition that has any.
    definitions: Vec<Option<UnitId>>,
    closures: FxHashMap<Key, Closure>,
    deaths: FxHashMap<Key, Deaths>,
}

impl<'a> Plan<'a> {
    pub(crate) const ENTER: UnitId = UnitId(0);
    pub(crate) const SERVE: UnitId = UnitId(1);
    pub(crate) const GCD: UnitId = UnitId(2);
    pub(crate) const REDUCED_PRODUCT: UnitId = UnitId(3);

    pub(crate) fn new(program: &'a Program) -> Plan<'a> {
        let mut units = Units::default();
        let _ = [Stub::Enter, Stub::Serve, Stub::Gcd, Stub::ReducedProduct]
            .map(|stub| units.stub(stub));
        let mut analysis = Analysis::new(constants::Sets::of(program));
        let (definitions, closure_units) = split(program, &mut analysis, &mut units);
        let widest_function = units.list.iter().map(|unit| unit.code.arity()).max().unwrap_or(0);

        let mut data = Data::new(program, widest_function);
        let is_dialogue = program.outside.interface.dialogue.is_some();
        let mut table = Table::new(analysis.widest_application.max(is_dialogue.into()), &mut units);
        let dialogue = is_dialogue
            .then(|| [Stub::Reply, Stub::Unread].map(|it| table.row(units.stub(it), &units)));
        let mentioned: FxHashSet<_> = analysis.mentioned.into_iter().collect();
        let mut rows = FxHashMap::default();
        data.define_globals(program, &analysis.sets, |id| {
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
            units.list[unit.0 as usize].constants =
                analysis.sets.reached[output.function.0 as usize];
            table.row(unit, &units)
        });
        let outputs = outputs.collect();
        let table = data.append(table.finish(&mut units)) + WORD_BYTES;

        let calls = Calls::new(program, &mut units, |source| match source {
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
            dialogue,
            constructors,
            calls,
            origins: None,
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
