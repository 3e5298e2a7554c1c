//! Each error as a bracket: what `range` proves for all inputs in the ranges, beside a real run that comes near it.
//!
//! ```text
//! request → range::prove ─┬→ hazards ───────┬→ runs → found → wording ─┬→ conclusions, snippets → text
//!                         └→ search ← tune ─┘                         └→ plot
//! ```
//!
//! Nothing here can lower a bound. If a run ever exceeds one, no bound is given at all.

mod conclusions;
mod found;
mod hazards;
mod plot;
mod request;
mod runs;
mod search;
mod snippets;
mod space;
mod text;
mod tune;
mod wording;

pub use found::Found;
pub use plot::plot;
pub use request::{Fixed, Refusal, Request, valid_effort, valid_function_ulps};
pub use wording::Report;

use crate::ir::Value;
use crate::measure::{ByKind, ErrorKind};
use crate::number::Interval;
use crate::precision;
use crate::program::Program;
use crate::range::{self, Cause, HazardKind, Obstacle, Prover, Question};
use crate::rows::generator;
use crate::text::Span;
use crate::verify::{Options, Verifier};
use hazards::Example;
use space::Space;

/// In a program with more values than this, a row is looked for only at the first place of each kind of hazard.
const LARGE: usize = 20_000;
/// The share of a progress bar that the proof gets. The rest is for the runs.
const PROVING: f64 = 0.8;

/// Is told the share of the work that is done, and answers whether to go on.
pub type Progress<'a> = &'a mut dyn FnMut(f64) -> bool;

pub struct Bounds {
    /// That of each slot.
    pub ranges: Vec<Interval>,
    /// `None` for a kind that was not asked for.
    pub largest: ByKind<Option<Bracket>>,
    /// Each encloses one native output.
    pub results: Vec<Interval>,
    pub causes: Vec<Cause>,
    /// One for each kind and place in the source.
    pub hazards: Vec<Hazard>,
    /// After an overflow: a magnitude such that nothing overflows if no input that may vary is larger.
    pub safe_magnitude: Option<f64>,
    pub boxes: u64,
}

pub struct Bracket {
    pub proved: Result<f64, Obstacle>,
    /// The bound for runs that take the branches of the exact program, if others may not.
    pub same_branch: Option<f64>,
    /// False if more effort may lower the bound, or find one.
    pub is_settled: bool,
    /// `None` if no run with a finite result was found.
    pub found: Option<Found>,
}

pub struct Hazard {
    pub kind: HazardKind,
    pub value: Value,
    pub example: Option<Example>,
}

impl Bounds {
    pub fn proved(&self, kind: ErrorKind) -> Option<f64> {
        self.largest[kind].as_ref()?.proved.as_ref().ok().copied()
    }

    pub fn found(&self, kind: ErrorKind) -> Option<&Found> {
        self.largest[kind].as_ref()?.found.as_ref()
    }

    /// Whether some result may be infinite or undefined, so that nothing is proved.
    pub fn may_fail(&self) -> bool {
        self.hazards.iter().any(|hazard| hazard.kind.is_fatal()) && !self.proves_anything()
    }

    pub fn proves_anything(&self) -> bool {
        ErrorKind::ALL.into_iter().any(|kind| self.proved(kind).is_some())
    }
}

pub fn bound(program: &Program, request: &Request, progress: Progress<'_>) -> Result<Bounds, Refusal> {
    let ranges = request.intervals(program)?;
    let setting = Setting::new(program, request, &ranges);
    let question = setting.question();
    let answer = range::prove(&question, &mut |share| progress(PROVING * share));
    let answer = answer.ok_or_else(|| Refusal::precondition_never_holds(program))?;
    let stopped = || Refusal::new(program, "the work was stopped");

    let space = Space::new(program, &ranges);
    let (mut hazards, mut leads) = (Vec::<Hazard>::new(), Vec::new());
    for (number, hazard) in answer.hazards.iter().enumerate() {
        if !progress(PROVING) {
            return Err(stopped());
        }
        let is_alike = |known: &Hazard| known.kind == hazard.kind;
        let at_same_place = hazards
            .iter()
            .position(|known| is_alike(known) && place(program, known.value) == place(program, hazard.value));
        let is_wanted = at_same_place.is_none_or(|index| hazards[index].example.is_none())
            && (program.ir.values() <= LARGE || !hazards.iter().any(is_alike));
        let examples = if is_wanted {
            hazards::examples(&space, hazard, &mut generator(request.seed, number as u64))
        } else {
            Vec::new()
        };
        let found = Hazard { kind: hazard.kind, value: hazard.value, example: examples.first().cloned() };
        match at_same_place {
            Some(index) if found.example.is_some() => hazards[index] = found,
            Some(_) => {}
            None => hazards.push(found),
        }
        if !hazard.kind.is_fatal() && program.ir.values() <= LARGE {
            leads.extend(examples.into_iter().map(|example| example.row));
        }
    }

    let mut found = runs::largest(&space, request, &ranges, &answer, &leads, &mut |share| {
        progress(PROVING + (1.0 - PROVING) * share)
    })?;
    if !progress(1.0) {
        return Err(stopped());
    }
    let mut proofs = answer.largest;
    let largest = ByKind::from_fn(|kind| {
        let range::Largest { proved, same_branch, is_settled, .. } = proofs[kind].take()?;
        Some(Bracket { proved, same_branch, is_settled, found: found[kind].take() })
    });
    let overflows = hazards.iter().any(|hazard| hazard.kind == HazardKind::Overflow);
    let safe_magnitude = (overflows && program.ir.values() <= LARGE).then(|| safe_magnitude(&question)).flatten();
    Ok(Bounds {
        ranges,
        largest,
        results: answer.results,
        causes: answer.causes,
        hazards,
        safe_magnitude,
        boxes: answer.boxes,
    })
}

/// Where a value is written: an operation, a literal or an input.
pub fn place(program: &Program, value: Value) -> Span {
    match (program.ir.inst_index(value), value.index().checked_sub(Value::FIRST_INPUT)) {
        (Some(index), _) => program.ir.spans[index],
        (None, Some(slot)) => program.signature.input_at(slot).span,
        (None, None) => program.signature.span,
    }
}

/// What a question to the prover borrows.
struct Setting<'a> {
    program: &'a Program,
    request: &'a Request,
    covered: Vec<Interval>,
    movable: Vec<bool>,
}

impl<'a> Setting<'a> {
    fn new(program: &'a Program, request: &'a Request, ranges: &[Interval]) -> Self {
        Self { program, request, covered: request.covered(ranges), movable: movable(program, request) }
    }

    fn question(&self) -> Question<'_> {
        let (program, &Request { kinds, effort, real_inputs, function_ulps, .. }) = (self.program, self.request);
        let wants_grade = kinds[ErrorKind::Backward] || kinds[ErrorKind::Mixed];
        Question {
            precondition: program.domain.precondition.as_ref(),
            kinds,
            effort,
            real_inputs,
            function_ulps,
            grade: wants_grade.then(|| self.grade()).flatten(),
            ..Question::new(&program.ir, program.precision, &self.covered, &self.movable)
        }
    }

    /// The largest bound of `check`, if that is a backward error in the sense asked for. It takes the inputs to be floats,
    /// and the functions to be rounded correctly.
    fn grade(&self) -> Option<f64> {
        let program = self.program;
        if self.request.real_inputs || self.request.function_ulps > 0.5 || !program.signature.is_plain() {
            return None;
        }
        let proof = program.proof().ok()?;
        let moves_only_movable =
            proof.components.iter().zip(&self.movable).all(|(&grade, &is_movable)| is_movable || grade == 0.0);
        moves_only_movable.then(|| precision::bound(proof.largest_grade(), program.unit().bits()))
    }
}

fn verifier<'a>(program: &'a Program, request: &Request, kinds: ByKind<bool>) -> Verifier<'a> {
    Verifier::without_proof(program, Options { perturbed: request.perturbed.clone(), kinds, ..Options::default() })
}

/// For each slot, whether a backward or mixed error may move it.
fn movable(program: &Program, request: &Request) -> Vec<bool> {
    verifier(program, request, ByKind::default()).movable().to_vec()
}

/// Cuts the ranges down from their large ends, and finds by halving how far that must go for a bound to be proved.
fn safe_magnitude(question: &Question<'_>) -> Option<f64> {
    const BOXES: usize = 16;
    let prover = Prover::new(&Question { kinds: ByKind::asked(&[ErrorKind::Absolute]), ..*question });
    let is_safe = |magnitude: f64| {
        let cut = |range: &Interval| {
            if range.is_point() { *range } else { range.intersect(Interval::around_zero(magnitude)) }
        };
        let ranges: Vec<Interval> = question.ranges.iter().map(cut).collect();
        prover.bounds(&ranges, BOXES).is_some_and(|bounds| bounds[ErrorKind::Absolute].is_finite())
    };
    let varying = || question.ranges.iter().filter(|range| !range.is_point() && range.is_bounded());
    let mut unsafe_magnitude = varying().map(|range| range.most()).reduce(f64::max)?;
    let mut safe = varying().map(|range| range.least()).fold(unsafe_magnitude.min(1.0) / 1024.0, f64::max);
    if !is_safe(safe) {
        return None;
    }
    while unsafe_magnitude > 1.002 * safe {
        let middle = safe.sqrt() * unsafe_magnitude.sqrt();
        *(if is_safe(middle) { &mut safe } else { &mut unsafe_magnitude }) = middle;
    }
    Some(safe)
}
