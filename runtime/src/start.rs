//! Starts a program, and answers its calls.

use alloc::boxed::Box;
use alloc::vec::Vec;
use core::ops::Range;

use crate::description::{Conventions, Description};
use crate::exit::{self, Hooks, Status};
use crate::global::Global;
use crate::heap::{HEAP, Heap};
use crate::image::{Image, Routines, Service};
use crate::io::Performer;
use crate::io::input::Input;
use crate::io::text::{INPUT, Texts};
use crate::layout::Word;
use crate::number::routines::ROUTINES;
use crate::number::{self, Number};
use crate::output::{OUTPUT, Output};
use crate::print::Printer;
use crate::settings::{Limit, Settings};
use crate::{arguments, cpu, os, profile, statistics};

/// Larger than any step that code takes down the stack without touching it.
const GUARD_BYTES: usize = 2 * os::PAGE;
const SIGNAL_STACK_BYTES: usize = 2 * os::PAGE;
/// This much of the stack has small pages, so that a huge one at most doubles its memory.
const SHALLOW_BYTES: usize = os::HUGE_PAGE;

static PROGRAM: Global<&'static Program> = Global::new();
static STACK: Global<Stack> = Global::new();

struct Program {
    image: &'static Image,
    description: Description<'static>,
    conventions: Conventions,
    settings: Settings,
    /// The words of the command line that are no parameters.
    words: Vec<Vec<u8>>,
}

fn program() -> &'static Program {
    PROGRAM.with(|program| *program)
}

/// Runs a program and ends the process. `settings` take precedence over the environment.
///
/// # Safety
/// `image` was made by the backend and has not run. No other thread enters the runtime.
pub unsafe fn run(image: &'static Image, arguments: &[&[u8]], settings: &[(&str, &str)]) -> ! {
    let settings = Settings::read(settings)
        .unwrap_or_else(|problem| exit::fail(Status::Usage, format_args!("{problem}")));
    // SAFETY: the image gives the place and length of its description.
    let encoded =
        unsafe { core::slice::from_raw_parts(image.description, image.description_length) };
    let (description, conventions) =
        Description::decode(encoded).expect("the backend encoded the description");
    let takes_more = conventions.dialogue.as_ref().is_some_and(|it| it.takes_arguments);
    arguments::check_count(&description, arguments.len(), takes_more);
    let words = arguments[description.parameters.len()..].iter().map(|it| it.to_vec()).collect();
    PROGRAM.set(Box::leak(Box::new(Program { image, description, conventions, settings, words })));
    let Program { description, settings, .. } = program();
    OUTPUT.set(Output::new());
    exit::HOOKS
        .set(Hooks { before_error: || _ = OUTPUT.try_with(Output::abandon), at_end: report });
    // SAFETY: the image is valid, and it has a word for each parameter.
    unsafe {
        (&raw mut (*image.context).serve).write(serve);
        image.context.add(1).cast::<Routines>().write(ROUTINES);
        let needs = description.outputs.iter().rev().map(|it| image.constants_of(it.code));
        HEAP.set(Heap::new(image, settings, needs.collect()));
        for (position, (parameter, text)) in
            description.parameters.iter().zip(arguments).enumerate()
        {
            let (slot, value) =
                (image.arguments.add(position), arguments::parse(description, parameter, text));
            *slot = value;
            HEAP.with(|heap| heap.remember(slot, value));
        }
    }
    if settings.statistics {
        statistics::enable();
    }
    // SAFETY: the stack is new, and its top is page-aligned.
    unsafe { cpu::switch_stack(Stack::reserve(settings.stack), run_outputs) }
}

fn report() {
    HEAP.try_with(Heap::count_allocation);
    statistics::report();
    profile::report();
}

extern "C" fn run_outputs() -> ! {
    let Program { image, description, conventions, settings, words } = program();
    // SAFETY: the context is the program's, and the stacks are in place.
    unsafe { profile::start(image.context) };
    if let Some(dialogue) = &conventions.dialogue {
        INPUT.set(Input::new(settings.at_prompt, settings.heap.bytes / 2));
        HEAP.with(|heap| heap.needed_later.clear());
        let performer = Performer { image, dialogue, settings, arguments: words };
        // SAFETY: the one output is code of this image, which ignores its argument and gives a request.
        unsafe { performer.perform(image.call(description.outputs[0].code, 0)) }
    }
    if description.outputs.is_empty() {
        exit::say(format_args!(
            "nothing to print: there is no `main`, and no constant of a datatype"
        ));
    }
    let mut printer = Printer::new(image, &description.constructors, conventions);
    for (position, output) in description.outputs.iter().enumerate() {
        let style = conventions.outputs.get(position).copied().unwrap_or_default();
        HEAP.with(|heap| heap.needed_later.pop());
        // SAFETY: the description names code of this image, which ignores its argument.
        unsafe { printer.print_line(output.label, image.call(output.code, 0), style) };
    }
    exit::finish(Status::Success)
}

/// # Safety
/// Compiled code calls this with the operands that the service describes, and with its frame and
/// allocation pointer in the context.
unsafe extern "C" fn serve(first: Word, second: Word, service: Service) -> Word {
    // SAFETY: it is used only for the services that take two numbers.
    let numbers = || unsafe { (Number::of(first), Number::of(second)) };
    match service {
        Service::Allocate => HEAP.with(|heap| heap.allocate(first as usize)),
        Service::Remember => {
            HEAP.with(|heap| heap.remember(second as *mut Word, first));
            first
        }
        Service::Fail => {
            let message = program().description.failures[first as usize];
            exit::fail(Status::Failure, format_args!("{message}"))
        }
        Service::Loop
            if first != 0
                && let Some(dialogue) = &program().conventions.dialogue =>
        {
            // SAFETY: only a dialogue's own thunks are passed.
            unsafe { Texts(dialogue).run(first) }
        }
        Service::Loop => {
            exit::fail(Status::Failure, format_args!("infinite loop: a value depends on itself"))
        }
        Service::Less => numbers().0.compare(numbers().1).is_lt().into(),
        Service::Equal => numbers().0.compare(numbers().1).is_eq().into(),
        Service::Add
        | Service::Subtract
        | Service::Multiply
        | Service::Divide
        | Service::Remainder
        | Service::Power => {
            // SAFETY: these take two numbers, for which the core defines the operation.
            unsafe { number::calculate(service, first, second) }
        }
    }
}

/// The program's stack. Code does not check its depth: it runs into the guard.
struct Stack {
    guard: Range<usize>,
    limit: Limit,
}

impl Stack {
    /// Returns the top.
    fn reserve(limit: Limit) -> usize {
        let bytes = SIGNAL_STACK_BYTES + GUARD_BYTES + limit.bytes;
        let Some(start) = os::reserve(bytes) else {
            return Stack::reserve(limit.smaller().unwrap_or_else(|| exit::out_of_memory()));
        };
        let guard = start + SIGNAL_STACK_BYTES..start + SIGNAL_STACK_BYTES + GUARD_BYTES;
        // SAFETY: the guard lies in the memory just reserved.
        unsafe { os::forbid(guard.clone()) };
        os::prefer_huge_pages(guard.end..start + bytes - SHALLOW_BYTES);
        os::handle_faults::<Stack>(start..guard.start);
        STACK.set(Stack { guard, limit });
        start + bytes
    }
}

impl os::FaultHandler for Stack {
    fn fault(address: usize) {
        if let Some(limit) =
            STACK.with(|stack| stack.guard.contains(&address).then_some(stack.limit))
        {
            exit::fail(Status::Failure, format_args!("out of stack: {limit}"));
        }
    }
}
