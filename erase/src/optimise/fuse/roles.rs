//! Which functions produce a recursive datatype lazily, and which parameters consume one.
//!
//! Only [`is_linear`] and [`opens`] bear on what a program does. The rest says where fusion pays.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::ir::{Atom, Block, Case, Exit, Function, GlobalId, Op, Program, Statement, Var, deep};

/// A larger function plays no role.
pub(super) const MAX_SIZE: usize = 250;

/// The copies of a consumer for a literal of several cells may be this large together.
const MAX_UNROLLED: usize = 60;

/// How many calls one search follows.
const MAX_STEPS: usize = 60;

/// A function's result, or its parameter at a position.
type Port = (GlobalId, Option<usize>);

/// The data of one port goes on at another.
#[derive(Clone, Copy)]
struct Link {
    to: Port,
    /// It is a field of the data that goes on.
    descends: bool,
}

#[derive(Default)]
pub(super) struct Roles {
    known: FxHashMap<Port, bool>,
}

impl Roles {
    pub(super) fn consumes(&mut self, program: &Program, id: GlobalId, at: usize) -> bool {
        self.recurs(program, (id, Some(at)))
    }

    /// Whether the case of a producer's result hands a field on to a consumer, and to nothing else.
    pub(super) fn passes_rest(
        &mut self,
        program: &Program,
        producer: GlobalId,
        case: &Case,
    ) -> bool {
        let mut fields =
            case.arms.iter().flat_map(|arm| arm.fields.iter().map(|&it| (it, &arm.body)));
        self.recurs(program, (producer, None))
            && fields.any(|(field, code)| {
                is_linear(code, field) && receivers(code, field).any(|it| self.recurs(program, it))
            })
    }

    pub(super) fn ends_in_producer(&mut self, program: &Program, code: &Block) -> bool {
        tail_callees(code).any(|id| self.recurs(program, (id, None)))
    }

    /// Whether the links from a port lead to a cycle that goes down the data.
    fn recurs(&mut self, program: &Program, port: Port) -> bool {
        if let Some(&known) = self.known.get(&port) {
            return known;
        }
        let start = Link { to: port, descends: false };
        let found = self.search(program, &mut vec![start], &mut { MAX_STEPS });
        self.known.insert(port, found);
        found
    }

    fn search(&mut self, program: &Program, path: &mut Vec<Link>, steps: &mut usize) -> bool {
        let (last, before) = path.split_last().expect("a path has a start");
        if let Some(first) = before.iter().position(|it| it.to == last.to) {
            return path[first + 1..].iter().any(|it| it.descends);
        }
        let (id, at) = last.to;
        let function = program.function(id).filter(|it| *steps > 0 && it.body.fits(MAX_SIZE));
        let Some(function) = function else { return false };
        *steps -= 1;
        let links = match at {
            Some(at) => consumer_links(id, function, at),
            None if self.feeds_on_itself(program, id, function) => Vec::new(),
            None => producer_links(function),
        };
        links.into_iter().any(|link| {
            path.push(link);
            let found = self.search(program, path, steps);
            path.pop();
            found
        })
    }

    /// Whether a producer gives its own result to a consumer, as a quicksort does to `append`.
    /// If a field is a plain recursive call, that is taken for the spine, and the rest for elements.
    fn feeds_on_itself(&mut self, program: &Program, id: GlobalId, function: &Function) -> bool {
        let recursive = thunks(function).filter(|it| tail_callees(it.1).any(|callee| callee == id));
        let recursive: Vec<Var> = recursive.map(|it| it.0).collect();
        let mut ports = recursive.iter().flat_map(|&thunk| receivers(&function.body, thunk));
        ports.any(|port| self.recurs(program, port))
            && !returned_fields(function).iter().any(|field| recursive.contains(field))
    }
}

fn producer_links(function: &Function) -> Vec<Link> {
    let links =
        |code, descends| tail_callees(code).map(move |id| Link { to: (id, None), descends });
    let fields = returned_fields(function);
    let later = thunks(function).filter(|it| fields.contains(&it.0));
    later.flat_map(|it| links(it.1, true)).chain(links(&function.body, false)).collect()
}

/// The variables in the constructors that a function builds and returns.
fn returned_fields(function: &Function) -> FxHashSet<Var> {
    let constructions = function.body.constructions();
    let mut fields = FxHashSet::default();
    for block in function.body.own_blocks() {
        if let Exit::Return(values) = &block.exit
            && let Some((_, atoms)) = values[0].var().and_then(|var| constructions[var].as_ref())
        {
            fields.extend(atoms.iter().filter_map(|it| it.var()));
        }
    }
    fields
}

fn consumer_links(id: GlobalId, function: &Function, at: usize) -> Vec<Link> {
    let (parameter, code) = (function.parameters[at], &function.body);
    // A sieve wraps its argument anew for each element.
    let grows = thunks(function).any(|it| receivers(code, it.0).any(|to| to == (id, Some(at))));
    if grows || parameter.is_proof || !is_linear(code, parameter) {
        return Vec::new();
    }
    let links = |var, descends| receivers(code, var).map(move |to| Link { to, descends });
    let mut found: Vec<Link> = links(parameter, false).collect();
    for block in code.blocks() {
        if let Some(at) = forcing(block, parameter)
            && let (value, Exit::Case(case)) = (block.statements[at].results[0], &block.exit)
            && case.scrutinee == Atom::Var(value)
            && is_linear(code, value)
            && jumps_nowhere_else(block)
        {
            let fields = case.arms.iter().flat_map(|arm| &arm.fields);
            found.extend(fields.filter(|&&it| is_linear(code, it)).flat_map(|&it| links(it, true)));
        }
    }
    found
}

fn thunks(function: &Function) -> impl Iterator<Item = (Var, &Block)> {
    function.body.all_statements().filter_map(|it| match &it.op {
        Op::Delay(body) => Some((it.results[0], &**body)),
        _ => None,
    })
}

fn tail_callees(code: &Block) -> impl Iterator<Item = GlobalId> {
    code.own_blocks().filter_map(|block| match block.tail_call()?.op {
        Op::Call(callee, _) => Some(callee),
        _ => None,
    })
}

/// The parameters to which the code passes a variable.
fn receivers(code: &Block, var: Var) -> impl Iterator<Item = Port> {
    code.all_statements().filter_map(move |it| match &it.op {
        Op::Call(callee, arguments) => {
            Some((*callee, Some(arguments.iter().position(|&it| it == Atom::Var(var))?)))
        }
        _ => None,
    })
}

/// The position of the block's own statement that forces a variable.
pub(super) fn forcing(block: &Block, var: Var) -> Option<usize> {
    block.statements.iter().position(|it| it.op == Op::Force(Atom::Var(var)))
}

/// Whether each jump in the code goes to a join point that is in it too.
pub(super) fn jumps_nowhere_else(code: &Block) -> bool {
    let mut labels = FxHashSet::default();
    code.own_blocks().all(|block| match &block.exit {
        Exit::Join(join) => labels.insert(join.label),
        Exit::Jump(label, _) => labels.contains(label),
        _ => true,
    })
}

/// Whether the function begins by forcing this parameter, and has no other use for it.
pub(super) fn opens(function: &Function, at: usize) -> bool {
    let parameter = function.parameters[at];
    forcing(&function.body, parameter) == Some(0) && is_linear(&function.body, parameter)
}

/// Whether a consumer is worth copying for each cell of a literal. Copies would multiply if it has
/// several recursive calls, and might not end if it calls itself on data of its own.
pub(super) fn unrolls(id: GlobalId, function: &Function, at: usize, cells: usize) -> bool {
    let constructions = function.body.constructions();
    let passed = function.body.all_statements().filter_map(|it| match &it.op {
        Op::Call(callee, arguments) if *callee == id => Some(arguments[at].var()),
        _ => None,
    });
    let passed: Vec<Option<Var>> = passed.collect();
    (cells <= 1 || passed.len() <= 1 && function.body.fits(MAX_UNROLLED / cells))
        && passed.iter().all(|it| it.is_some_and(|var| constructions[var].is_none()))
}

/// Whether no run of the code uses the variable twice.
pub(super) fn is_linear(code: &Block, var: Var) -> bool {
    most_uses(code, Atom::Var(var)) <= 1
}

fn most_uses(block: &Block, atom: Atom) -> usize {
    let mut count = 0;
    for Statement { op, .. } in &block.statements {
        op.operands(|&it| count += usize::from(it == atom));
        let runs = if matches!(op, Op::Lambda(..)) { 2 } else { 1 };
        count += op.nested().map_or(0, |body| runs * deep(|| most_uses(body, atom)).min(2));
    }
    block.exit.operands(|&it| count += usize::from(it == atom));
    let (mut all, mut most) = (0, 0);
    block.exit.branches(|branch| {
        let uses = deep(|| most_uses(branch, atom));
        (all, most) = (all + uses, most.max(uses));
    });
    count + if matches!(block.exit, Exit::Join(_)) { all } else { most }
}
