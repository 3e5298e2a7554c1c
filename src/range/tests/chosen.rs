//! Programs for the rules that random ones seldom put to the test.

use std::sync::Arc;

use super::Problem;
use super::boxes::try_chosen;
use crate::ir::{Inst, Ir, Value};
use crate::precision::Precision::{F16, F32, F64};
use crate::range::trusted::{Analysis, Graph, Model, Part};

#[test]
fn rare_events_stay_within_the_facts() {
    let programs = [
        ("input x, y; tan(f64(e5m2(x)))", [(1.62, 1.624), (0.0, 0.0)]),
        ("input x, y; cos(x)", [(1e-9, 1.1e-9), (0.0, 0.0)]),
        ("input x, y; assume x + y <= 1; x + y", [(1.0, 1.000000000000001), (1e-20, 1e-20)]),
        ("input x, y; 1 if x + y > 1 else 0", [(0.5, 1.0), (1e-20, 1e-20)]),
        ("input x, y; sqrt(-x) if x + y > 1 else 0", [(0.5, 1.0), (1e-20, 1e-20)]),
        ("input x, y; b = f64(e4m3(y)); x if x > b else b", [(0.29, 0.31), (0.3, 0.3)]),
    ];
    for (source, ranges) in programs {
        try_chosen(&Problem::new(source, F64, &ranges));
    }
}

/// FPCore can write this.
#[test]
fn a_sum_may_be_narrower_than_its_terms() {
    let mut problem = Problem::new("x + y", F32, &[(1.0, 2.0), (0.0, 1.0 / 1048576.0)]);
    let ir = Arc::get_mut(&mut problem.ir).unwrap();
    ir.formats = vec![F32; ir.values()];
    ir.formats[ir.outputs[0].index()] = F16;
    try_chosen(&problem);
}

/// Bean's `div` makes such a select.
#[test]
fn any_number_may_be_a_tag() {
    let mut problem = Problem::new("input x, y; y * 3 if x < y else y / 3", F64, &[(0.0, 1.0), (1.0, 2.0)]);
    for inst in &mut Arc::get_mut(&mut problem.ir).unwrap().insts {
        if let Inst::Select { tag, .. } = inst {
            *tag = Value::input(0);
        }
    }
    try_chosen(&problem);
}

#[test]
fn a_box_is_divided_only_by_a_comparison_that_all_its_runs_reach() {
    let source = "input z, x; (x if x*x > 2 else 0) if z > 9 else ((2 if x*x > 2 else 3) if z > 1 else 4)";
    let problem = Problem::new(source, F64, &[(0.0, 2.0)]);
    let model = Model { precision: F64, real_inputs: false, function_ulps: 0.5 };
    let graph = Graph::new(&problem.ir, &Ir::default(), &[], model);
    let mut analysis = Analysis::new(&graph);
    assert!(analysis.run(&mut Part::whole(&graph, &problem.ranges), true));
    let (comparison, others) = analysis.open_condition().unwrap();
    assert!(graph.nodes[comparison].operands().contains(&graph.input(0)) && others == 1);
}
