//! Runs one program in several ways, and requires that they agree.
//!
//! The standard is the interpreter on the unoptimised core. That counts in unary, so where it runs
//! out of fuel the checker's evaluator takes its place.

use std::collections::BTreeMap;
use std::fmt;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Duration;

use pi_backend::{Jit, Outcome, Status};
use pi_erase::{Options, ir};
use pi_frontend::core::{Entry, Name, Term};
use pi_frontend::{Kind, Session};

use crate::native::{self, PATIENCE};
use crate::subject::{Subject, is_total};

/// The interpreter's steps for a program to count as one that ends.
const FUEL: u64 = 30_000;
/// How much more a program may take that is only another translation of one that ended.
const SLACK: u64 = 50;
/// How long a program that may never end is watched for a crash.
const GLANCE: Duration = Duration::from_millis(20);

/// How often each thing was done or seen.
pub type Tally = BTreeMap<String, u64>;

pub(crate) fn count(tally: &mut Tally, what: impl Into<String>) {
    *tally.entry(what.into()).or_default() += 1;
}

/// How to run a program, apart from by the checker and by the standard.
#[derive(Clone, Debug)]
pub struct Plan {
    /// Each is compiled and interpreted.
    pub interpreted: Vec<Options>,
    /// Each is compiled, interpreted, and run as machine code.
    pub native: Vec<Options>,
    /// The collector's modes for machine code: `true` is the stress mode.
    pub stress: Vec<bool>,
    /// Machine code is also linked, and run as an executable.
    pub link: bool,
}

impl Plan {
    /// Every combination of flags that the compiler has, the default first.
    pub fn configurations() -> Vec<Options> {
        let options = |bits: u32| Options {
            optimise: bits & 1 == 0,
            erase: bits & 2 == 0,
            strict: bits / 4 == 1,
            lazy_nat: bits / 4 == 2,
            validate: true,
        };
        (0..12).map(options).collect()
    }

    pub fn everything() -> Plan {
        Plan {
            interpreted: vec![],
            native: Plan::configurations(),
            stress: vec![false, true],
            link: false,
        }
    }
}

/// What became of a program on which nothing went wrong.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// The checker's first error.
    Rejected(String),
    Printed(String),
    /// It reached a hole, or a value that depends on itself.
    Failed,
    /// It did not end soon, or the arguments do not suit it.
    Unfinished,
}

/// A disagreement or a crash.
#[derive(Clone, Debug)]
pub struct Fault {
    /// The way of running that is at fault. Shrinking preserves it.
    pub way: String,
    pub detail: String,
}

impl fmt::Display for Fault {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}: {}", self.way, self.detail)
    }
}

pub fn judge(subject: &Subject, plan: &Plan, tally: &mut Tally) -> Result<Verdict, Fault> {
    let mut way = "checker".to_owned();
    let trial = AssertUnwindSafe(|| {
        let (mut session, diagnostics) = subject.check();
        if let Some(name) = total_falsehood(&mut session) {
            return Err(format!("`{name}` is total, and its type is empty"));
        }
        let is_total = is_total(&mut session, "main");
        let entry = session.main_entry();
        let error = diagnostics.iter().chain(&entry.diagnostics).find(|it| it.is_error());
        if let Some(refusal) = error.filter(|it| it.kind == Kind::Internal) {
            return Err(refusal.render(false));
        }
        let Some(entry) = entry.value else {
            return Ok(Verdict::Rejected(error.ok_or("rejected with no error")?.render(false)));
        };
        let arguments = subject.arguments();
        let may_stop_at_door = !is_total && subject.has_vanishing_form();
        Trial { session, entry, is_total, may_stop_at_door, arguments, plan, tally, way: &mut way }
            .run()
    });
    let verdict = catch_unwind(trial).unwrap_or_else(|panic| {
        let message = panic.downcast_ref::<String>().map(String::as_str);
        Err(format!("panic: {}", message.or(panic.downcast_ref().copied()).unwrap_or_default()))
    });
    verdict.map_err(|detail| Fault { way, detail })
}

/// A definition that is called total, although its type has no constructor.
fn total_falsehood(session: &mut Session) -> Option<Name> {
    let program = session.program()?;
    let is_empty =
        |ty: &Term| matches!(*ty, Term::Data(id, _) if program[id].constructors.is_empty());
    let lies = program.globals.iter().filter(|it| is_empty(&it.ty));
    let names: Vec<Name> = lies.map(|it| it.name.clone()).collect();
    names.into_iter().find(|name| is_total(session, name))
}

struct Trial<'a> {
    session: Session,
    entry: Entry,
    is_total: bool,
    /// The checker's evaluator goes past the door, where the program may loop or fail.
    may_stop_at_door: bool,
    arguments: Vec<&'a str>,
    plan: &'a Plan,
    tally: &'a mut Tally,
    /// What is being done, for a fault to name.
    way: &'a mut String,
}

type Checked<T = ()> = Result<T, String>;

impl Trial<'_> {
    fn run(&mut self) -> Checked<Verdict> {
        // A mutant must not touch files, so an action is only compiled.
        if self.session.interface(&self.entry).dialogue.is_some() {
            let options = Options { validate: true, ..Options::default() };
            pi_erase::compile_in(&self.session, &self.entry, options);
            return Ok(Verdict::Unfinished);
        }
        let proved = match self.session.evaluate(&self.entry, &self.arguments) {
            Ok(text) => Verdict::Printed(text),
            Err(pi_frontend::Stop::Stuck) if self.may_stop_at_door => Verdict::Failed,
            Err(pi_frontend::Stop::Stuck) => return Err("evaluation is stuck".into()),
            Err(pi_frontend::Stop::BadArgument) => return Ok(Verdict::Unfinished),
            Err(pi_frontend::Stop::OutOfFuel) => Verdict::Unfinished,
            Err(_) => Verdict::Failed,
        };
        let plain = Options { optimise: false, validate: true, ..Options::default() };
        let standard = self.interpret(plain, FUEL)?.1;
        match (&proved, &standard) {
            // Only the checker leaves the argument of a successor unevaluated.
            (Verdict::Unfinished, _) | (_, Verdict::Unfinished | Verdict::Failed) => {}
            _ => self.agree(&standard, &proved)?,
        }
        for &options in &self.plan.interpreted {
            self.configuration(options, &proved, &standard)?;
        }
        for &options in &self.plan.native {
            let (program, verdict) = self.configuration(options, &proved, &standard)?;
            self.execute(&program, options, &verdict)?;
        }
        Ok(if standard == Verdict::Unfinished { proved } else { standard })
    }

    /// Interprets the program under some flags.
    fn configuration(
        &mut self,
        options: Options,
        proved: &Verdict,
        standard: &Verdict,
    ) -> Checked<(ir::Program, Verdict)> {
        let mut expected = standard.clone();
        if options.strict || options.lazy_nat {
            // These flags change which programs end, but not what one prints.
            expected = self.interpret(Options { optimise: false, ..options }, FUEL)?.1;
            self.agree_if_printed(&expected, proved)?;
            let is_lazier = options.lazy_nat && matches!(standard, Verdict::Printed(_));
            if is_lazier && expected == Verdict::Failed {
                self.agree(&expected, standard)?;
            }
        }
        let is_known = expected != Verdict::Unfinished;
        let (program, verdict) =
            self.interpret(options, if is_known { FUEL * SLACK } else { FUEL })?;
        match (&expected, &verdict) {
            // A program that would both fail and loop may do either.
            (Verdict::Failed, Verdict::Unfinished) => {}
            (Verdict::Unfinished, _) => self.agree_if_printed(&verdict, proved)?,
            // A total program runs its proofs only without erasure, and they may take any time.
            (_, Verdict::Unfinished) if self.is_total && !options.erase => {}
            // Under call by value, code that fails may be dropped if nothing uses its result.
            (Verdict::Failed, _) if options.strict => self.agree_if_printed(&verdict, proved)?,
            _ => self.agree(&verdict, &expected)?,
        }
        Ok((program, verdict))
    }

    fn interpret(&mut self, options: Options, fuel: u64) -> Checked<(ir::Program, Verdict)> {
        *self.way = format!("interpreter{}", flags(options));
        let program = pi_erase::compile_in(&self.session, &self.entry, options);
        let arguments: Vec<_> = self.arguments.iter().map(|&it| it.to_owned()).collect();
        let verdict = match pi_erase::interpret(&program, &arguments, fuel) {
            Ok(text) => Verdict::Printed(text),
            Err(pi_erase::Stop::Failed(why)) if self.is_total => {
                return Err(format!("a total program failed: {why}"));
            }
            Err(pi_erase::Stop::Failed(_)) => Verdict::Failed,
            Err(pi_erase::Stop::OutOfFuel) => Verdict::Unfinished,
            Err(crash) => return Err(format!("{crash:?}")),
        };
        Ok((program, verdict))
    }

    /// Runs machine code, which must do what the interpreter did with the same core.
    fn execute(&mut self, program: &ir::Program, options: Options, expected: &Verdict) -> Checked {
        let flags = flags(options);
        *self.way = format!("code generator{flags}");
        let jit = Jit::compile(program, pi_backend::Options { verify: options.validate });
        let jit = jit.map_err(|error| error.to_string())?;
        let ends = *expected != Verdict::Unfinished;
        for &stress in &self.plan.stress {
            *self.way = format!("native{flags}{}", if stress { ", stressed" } else { "" });
            let timeout = if ends { PATIENCE } else { GLANCE };
            self.compare_outcome(
                native::run_in_memory(&jit, &self.arguments, stress, timeout),
                expected,
            )?;
        }
        if self.plan.link && ends {
            *self.way = format!("executable{flags}, stressed");
            let outcome = native::run_executable(program, &self.arguments);
            self.compare_outcome(outcome.map_err(|error| error.to_string())?, expected)?;
        }
        Ok(())
    }

    fn compare_outcome(&mut self, outcome: Outcome, expected: &Verdict) -> Checked {
        let verdict = match outcome.status {
            Status::Exited(0) => Verdict::Printed(outcome.stdout),
            Status::Exited(3) => Verdict::Failed,
            Status::TimedOut => Verdict::Unfinished,
            crash => return Err(format!("{crash:?} {}", outcome.stderr)),
        };
        if *expected == Verdict::Unfinished { Ok(()) } else { self.agree(&verdict, expected) }
    }

    fn agree_if_printed(&mut self, found: &Verdict, proved: &Verdict) -> Checked {
        let is_comparable = matches!(found, Verdict::Printed(_)) && *proved != Verdict::Unfinished;
        if is_comparable { self.agree(found, proved) } else { Ok(()) }
    }

    fn agree(&mut self, found: &Verdict, expected: &Verdict) -> Checked {
        count(self.tally, format!("agreed: {}", self.way));
        if found == expected { Ok(()) } else { Err(format!("{found:?} against {expected:?}")) }
    }
}

fn flags(options: Options) -> String {
    let flags = [
        (!options.optimise, " -O0"),
        (!options.erase, " --no-erase"),
        (options.strict, " --strict"),
        (options.lazy_nat, " --lazy-nat"),
    ];
    flags.iter().filter(|(is_set, _)| *is_set).map(|(_, flag)| *flag).collect()
}
