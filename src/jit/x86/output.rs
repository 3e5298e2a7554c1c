//! The chosen instructions as machine code, or as text for the GNU assembler.

use iced_x86::{Code, Encoder, Formatter, GasFormatter, IcedError, Instruction, Register};

use super::select::{Output, select};
use crate::jit::functions::Entry;
use crate::jit::registers::Routine;
use crate::jit::{Error, Plan};

const LINE: u64 = 64;
/// Padding, from the longest instruction to the shortest.
const NO_OPERATIONS: [&[u8]; 4] = [&[0x0f, 0x1f, 0x84, 0, 0, 0, 0, 0], &[0x0f, 0x1f, 0x40, 0], &[0x66, 0x90], &[0x90]];

pub fn encode(routine: &Routine, plan: Plan, has_f16c: bool) -> Result<Vec<u8>, Error> {
    let mut bytes = Bytes { encoder: Encoder::new(64), len: 0, head: 0 };
    select(routine, plan, has_f16c, &mut bytes).map_err(Error::backend)?;
    Ok(bytes.encoder.take_buffer())
}

pub fn listing(routine: &Routine, plan: Plan, has_f16c: bool) -> Result<String, Error> {
    let text = format!(
        "# void kernel(const T *inputs, T *outputs, T *scratch, const T *shared), for {} rows of {} in {}\n\
         \t.text\n\t.globl kernel\nkernel:\n",
        plan.lanes(),
        plan.carrier.format().name(),
        plan.backend.name()
    );
    let mut listing = Text { formatter: GasFormatter::new(), text };
    listing.formatter.options_mut().set_space_after_operand_separator(true);
    select(routine, plan, has_f16c, &mut listing).map_err(Error::backend)?;
    Ok(listing.text)
}

struct Bytes {
    encoder: Encoder,
    len: u64,
    /// Where the open loop starts.
    head: u64,
}

impl Output for Bytes {
    fn put(&mut self, instruction: &Instruction) -> Result<(), IcedError> {
        self.len += self.encoder.encode(instruction, self.len)? as u64;
        Ok(())
    }

    fn mark_head(&mut self) {
        for nothing in NO_OPERATIONS {
            while self.len.wrapping_neg() % LINE >= nothing.len() as u64 {
                nothing.iter().for_each(|&byte| self.encoder.write_u8(byte));
                self.len += nothing.len() as u64;
            }
        }
        self.head = self.len;
    }

    fn repeat_unless_equal(&mut self) -> Result<(), IcedError> {
        self.put(&Instruction::with_branch(Code::Jne_rel32_64, self.head)?)
    }

    fn call(&mut self, entry: &Entry) -> Result<(), IcedError> {
        self.put(&Instruction::with2(Code::Mov_r64_imm64, Register::RAX, entry.address.expose_provenance() as u64)?)?;
        self.put(&Instruction::with1(Code::Call_rm64, Register::RAX)?)
    }
}

struct Text {
    formatter: GasFormatter,
    text: String,
}

impl Output for Text {
    fn put(&mut self, instruction: &Instruction) -> Result<(), IcedError> {
        self.text.push('\t');
        self.formatter.format(instruction, &mut self.text);
        self.text.push('\n');
        Ok(())
    }

    fn mark_head(&mut self) {
        self.text.push_str("\t.p2align 6\n1:\n");
    }

    fn repeat_unless_equal(&mut self) -> Result<(), IcedError> {
        self.text.push_str("\tjne 1b\n");
        Ok(())
    }

    fn call(&mut self, entry: &Entry) -> Result<(), IcedError> {
        self.text.extend(["\tcall ", entry.name, "\n"]);
        Ok(())
    }
}
