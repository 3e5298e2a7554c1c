//! A value's drift is its exact value less its computed one. These carry it through an operation, with no term dropped.

use crate::ir::Op;
use crate::number::Double;

/// A drift is known to far better than this share of itself.
pub const DOUBT: f64 = 1e-9;

/// For the operations that have a formula for their residual. The tests hold this to the table.
#[inline(always)]
pub fn plainly(op: Op, [a, b, _]: [f64; 3], [da, db, dc]: [f64; 3], result: f64, residual: f64) -> f64 {
    let carried = match op {
        Op::Add => da + db,
        Op::Sub => da - db,
        Op::Neg => -da,
        Op::Cast => da,
        Op::Mul | Op::DMul => da * b + db * (a + da),
        Op::Fma => da * b + db * (a + da) + dc,
        Op::Div => (da - (result + residual) * db) / (b + db),
        Op::Sqrt => da / ((a + da).sqrt() + (result + residual)),
        _ => unreachable!("{op:?} has no formula for its residual"),
    };
    carried + residual
}

/// For any operation. It is NaN if the exact operands lie too near a jump to tell on which side.
pub fn by_table(op: Op, operands: [f64; 3], drifts: [f64; 3], result: f64, residual: f64) -> f64 {
    if drifts == [0.0; 3] {
        return residual;
    }
    if drifts.iter().any(|drift| drift.is_nan()) || residual.is_nan() {
        return f64::NAN;
    }
    // A finite drift is lost beside an infinity.
    if result.is_infinite() {
        return 0.0;
    }
    let with = |nudge: f64| {
        let nudges = [1.0 + nudge, 1.0 - 2.0 * nudge, 1.0];
        let exact: [Double; 3] = std::array::from_fn(|side| Double::sum(operands[side], drifts[side] * nudges[side]));
        op.value(exact.each_ref()).above(result)
    };
    let drift = with(0.0);
    if jumps(op) && (with(DOUBT) != drift || with(-DOUBT) != drift) { f64::NAN } else { drift }
}

/// Whether the result is constant but for its jumps.
pub fn jumps(op: Op) -> bool {
    op.is_comparison() || matches!(op, Op::Floor | Op::Ceil)
}

/// Whether the exact program surely takes the same arm for this tag.
#[inline(always)]
pub fn keeps_its_arm(tag: f64, drift: f64) -> bool {
    (drift == 0.0) | ((tag != 0.0) & ((tag + drift).abs() > DOUBT * drift.abs()))
}

/// Whether the exact operands are surely outside the operation's domain.
pub fn faults_too(op: Op, operands: [f64; 3], drifts: [f64; 3]) -> bool {
    let faults = |nudge: f64| {
        let exact: [Double; 3] = std::array::from_fn(|side| Double::sum(operands[side], drifts[side] * (1.0 + nudge)));
        op.fault(exact.each_ref()).is_some()
    };
    faults(DOUBT) && faults(-DOUBT)
}
