//! Disassembles x86-64. Cranelift's own listing comes before branches are simplified, and leaves
//! out stack offsets, literals and jump tables.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;

use iced_x86::{
    Decoder, DecoderOptions, FlowControl, Formatter, GasFormatter, Instruction, Mnemonic,
};

/// The name of what each relocation refers to, by its offset in the code.
pub(crate) type Symbols = BTreeMap<usize, String>;

struct Code<'a> {
    bytes: &'a [u8],
    symbols: &'a Symbols,
    instructions: BTreeMap<usize, Instruction>,
    labels: BTreeSet<usize>,
    /// The targets of the jump table that follows an indirect jump.
    tables: BTreeMap<usize, Vec<usize>>,
}

pub(crate) fn disassemble(bytes: &[u8], symbols: &Symbols) -> String {
    let (instructions, labels, tables) = Default::default();
    let mut code = Code { bytes, symbols, instructions, labels, tables };
    code.explore();
    code.show()
}

impl Code<'_> {
    fn symbol(&self, instruction: &Instruction) -> Option<&str> {
        let extent = instruction.ip() as usize..instruction.next_ip() as usize;
        self.symbols.range(extent).next().map(|(_, name)| name.as_str())
    }

    /// The offset in this code that an instruction addresses.
    fn local_address(&self, instruction: &Instruction) -> Option<usize> {
        let is_local = instruction.is_ip_rel_memory_operand() && self.symbol(instruction).is_none();
        is_local.then(|| instruction.ip_rel_memory_address() as usize)
    }

    fn branch_target(&self, instruction: &Instruction) -> Option<usize> {
        let is_branch = instruction.is_jcc_short_or_near() || instruction.is_jmp_short_or_near();
        (is_branch && self.symbol(instruction).is_none())
            .then(|| instruction.near_branch_target() as usize)
    }

    /// Follows the flow of control, since tables and literals lie among the instructions.
    fn explore(&mut self) {
        let mut starts = vec![0];
        while let Some(start) = starts.pop() {
            let bytes = self.bytes.get(start..).unwrap_or_default();
            let mut table = None;
            for instruction in Decoder::with_ip(64, bytes, start as u64, DecoderOptions::NONE) {
                let offset = instruction.ip() as usize;
                if self.instructions.insert(offset, instruction).is_some() {
                    break;
                }
                if instruction.mnemonic() == Mnemonic::Lea {
                    table = self.local_address(&instruction);
                }
                let mut targets = Vec::from_iter(self.branch_target(&instruction));
                if table == Some(instruction.next_ip() as usize) {
                    targets = self.table(instruction.next_ip() as usize);
                    self.tables.insert(offset, targets.clone());
                }
                self.labels.extend(&targets);
                starts.extend(targets);
                use FlowControl::{Exception, IndirectBranch, Return, UnconditionalBranch};
                if let Exception | IndirectBranch | Return | UnconditionalBranch =
                    instruction.flow_control()
                {
                    break;
                }
            }
        }
    }

    /// A table holds offsets from its start. It ends at a label, or where they stop making sense.
    fn table(&self, start: usize) -> Vec<usize> {
        let mut end = self.labels.range(start..).next().copied().unwrap_or(self.bytes.len());
        let mut targets = Vec::new();
        for &entry in self.bytes[start..].as_chunks().0 {
            let target = start.wrapping_add_signed(i32::from_le_bytes(entry) as isize);
            if start + 4 * targets.len() >= end || target >= self.bytes.len() {
                break;
            }
            end = if target > start { end.min(target) } else { end };
            targets.push(target);
        }
        targets
    }

    fn show(&self) -> String {
        let numbers: BTreeMap<_, _> = self.labels.iter().zip(1..).collect();
        let label = |offset: usize| format!(".L{}", numbers[&offset]);
        let mut formatter = GasFormatter::new();
        let options = formatter.options_mut();
        options.set_first_operand_char_index(8);
        options.set_space_after_operand_separator(true);
        options.set_uppercase_hex(false);
        let mut text = String::new();
        // Writing to a string cannot fail.
        for (offset, instruction) in self
            .instructions
            .iter()
            .filter(|it| it.1.mnemonic() != Mnemonic::Nop || self.labels.contains(it.0))
        {
            if self.labels.contains(offset) {
                let _ = writeln!(text, "{}:", label(*offset));
            }
            let mut line = String::new();
            formatter.format(instruction, &mut line);
            let name = self.symbol(instruction).map(str::to_owned);
            let name = name.or_else(|| self.branch_target(instruction).map(label));
            if instruction.is_ip_rel_memory_operand() {
                let address = formatter.format_u64(instruction.ip_rel_memory_address()).to_owned();
                let operand = name.map_or_else(|| self.literal(instruction), |it| it + "(%rip)");
                line = line.replacen(&address, &operand, 1);
            } else if let Some(name) = name {
                line = format!("{}{name}", &line[..8]);
            }
            let _ = writeln!(text, "    {line}");
            if let Some(targets) = self.tables.get(offset) {
                let targets: Vec<_> = targets.iter().map(|&target| label(target)).collect();
                let _ = writeln!(text, "    .table  {}", targets.join(", "));
            }
        }
        text
    }

    fn literal(&self, instruction: &Instruction) -> String {
        let bytes =
            self.local_address(instruction).and_then(|it| self.bytes.get(it..)?.first_chunk());
        match bytes.filter(|_| instruction.mnemonic() != Mnemonic::Lea) {
            Some(&bytes) => format!("={:#x}", u64::from_le_bytes(bytes)),
            None => "table(%rip)".into(),
        }
    }
}
