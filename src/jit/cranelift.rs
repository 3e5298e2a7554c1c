//! Has Cranelift make machine code for one processor.

use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::isa::{self, OwnedTargetIsa};
use cranelift_codegen::settings::{self, Configurable};
use cranelift_codegen::{CompiledCode, Context};
use cranelift_module::{FuncId, Linkage, Module, ModuleReloc, ModuleRelocTarget};

use super::emit::Import;
use super::loops::Piece;
use super::schedule::Schedule;
use super::{Error, Plan, emit};
use crate::parallel;

#[derive(Clone)]
pub struct Target {
    pub isa: OwnedTargetIsa,
    pub has_vectors: bool,
}

/// One function's machine code.
pub struct Code {
    pub bytes: Vec<u8>,
    pub alignment: u64,
    /// Its calls of imports, and of `fma`, `floor` and `ceil` on a processor that has no such instructions.
    pub relocations: Vec<ModuleReloc>,
    pub imports: Vec<Import>,
}

impl Target {
    pub fn host() -> Result<Self, Error> {
        Self::new(cranelift_native::builder().map_err(Error::backend)?, &[("is_pic", "false")])
    }

    pub fn new(processor: isa::Builder, choices: &[(&str, &str)]) -> Result<Self, Error> {
        // The schedule leaves nothing for the optimiser to find, and it would treble the time to compile.
        let always = [
            ("opt_level", "none"),
            ("enable_verifier", if cfg!(debug_assertions) { "true" } else { "false" }),
            ("unwind_info", "false"),
        ];
        let mut flags = settings::builder();
        for (flag, value) in always.iter().chain(choices) {
            flags.set(flag, value).map_err(Error::backend)?;
        }
        let isa = processor.finish(settings::Flags::new(flags)).map_err(Error::backend)?;
        // Of Cranelift's targets, only RISC-V leaves vectors to an extension.
        let has_vectors = !isa.isa_flags().iter().any(|flag| flag.name == "has_v" && flag.as_bool() == Some(false));
        Ok(Self { isa, has_vectors })
    }

    /// Compiles the functions on all threads.
    pub fn compile(&self, schedule: &Schedule, functions: &[&[Piece]], plan: Plan) -> Result<Vec<Code>, Error> {
        let compile = |context: &mut Context, index: usize| {
            let imports = self.emit(context, schedule, functions[index], plan);
            let buffer = &self.assemble(context)?.buffer;
            let (bytes, alignment, calls) = (buffer.data().to_vec(), buffer.alignment.into(), buffer.relocs().to_vec());
            // The id would matter only to a function that refers to itself.
            let relocate = |call| ModuleReloc::from_mach_reloc(call, &context.func, FuncId::from_u32(0));
            Ok(Code { bytes, alignment, relocations: calls.iter().map(relocate).collect(), imports })
        };
        parallel::map(functions.len(), Context::new, compile).into_iter().collect()
    }

    pub fn emit(&self, context: &mut Context, schedule: &Schedule, pieces: &[Piece], plan: Plan) -> Vec<Import> {
        context.clear();
        emit::emit(&mut context.func, &*self.isa, schedule, pieces, plan)
    }

    pub fn assemble<'c>(&self, context: &'c mut Context) -> Result<&'c CompiledCode, Error> {
        context.compile(&*self.isa, &mut ControlPlane::default()).map_err(|error| Error::backend(error.inner))
    }
}

impl Code {
    /// Adds it to a module, as a function with [`emit::signature`].
    pub fn define(&self, module: &mut impl Module) -> Result<FuncId, Error> {
        let id = module.declare_anonymous_function(&emit::signature(module.isa())).map_err(Error::backend)?;
        let mut relocations = self.relocations.clone();
        for relocation in &mut relocations {
            if let ModuleRelocTarget::User { index, .. } = relocation.name {
                let Import { name, signature, .. } = &self.imports[index as usize];
                relocation.name =
                    module.declare_function(name, Linkage::Import, signature).map_err(Error::backend)?.into();
            }
        }
        module.define_function_bytes(id, self.alignment, &self.bytes, &relocations).map_err(Error::backend)?;
        Ok(id)
    }
}
