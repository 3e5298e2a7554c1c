//! The one function of an exported object that Cranelift has no instructions for.

use iced_x86::{Code, Encoder, IcedError, Instruction, MemoryOperand, Register};

use crate::cpu::FLOAT_FLAGS;

/// `u32 swap(u32 mode)` sets the controls of MXCSR if they differ, keeps its flags, and returns what it held.
pub fn swap() -> Result<Vec<u8>, IcedError> {
    // A function that calls nothing may use the bytes just below the stack.
    let spot = MemoryOperand::with_base_displ(Register::RSP, -8);
    let (mode, before) = (Register::EDI, Register::EAX);
    let compare = encode(&[
        Instruction::with1(Code::Stmxcsr_m32, spot)?,
        Instruction::with2(Code::Mov_r32_rm32, before, spot)?,
        Instruction::with2(Code::Xor_r32_rm32, mode, before)?,
        Instruction::with2(Code::And_rm32_imm32, mode, !FLOAT_FLAGS as u32)?,
    ])?;
    let change =
        encode(&[Instruction::with2(Code::Xor_rm32_r32, spot, mode)?, Instruction::with1(Code::Ldmxcsr_m32, spot)?])?;
    // The target counts from the start of the jump, which has two bytes.
    let skip = encode(&[Instruction::with_branch(Code::Je_rel8_64, 2 + change.len() as u64)?])?;
    Ok([compare, skip, change, encode(&[Instruction::with(Code::Retnq)])?].concat())
}

fn encode(instructions: &[Instruction]) -> Result<Vec<u8>, IcedError> {
    let mut encoder = Encoder::new(64);
    for instruction in instructions {
        encoder.encode(instruction, 0)?;
    }
    Ok(encoder.take_buffer())
}
